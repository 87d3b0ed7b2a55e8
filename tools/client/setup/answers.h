// SPDX-License-Identifier: MIT
// What an answer of questions.h does to a gig. Main thread.
#pragma once

#include "gig/gig.h"

#include <jansson.h>

/// Replaces the settings that the question `key` is about, and leaves the rest.
bool answer_apply(Gig *gig, const char *key, const json_t *answer, Error *error);
