// SPDX-License-Identifier: MIT
// What an answer of questions.h does to the text of a gig. Main thread.
#pragma once

#include "gig/gig.h"
#include "jack/devices.h"

#include <jansson.h>

/// Changes the settings that the question `key` is about, and no other character. `gig` is what
/// `*text` says beforehand. The caller frees the new text.
bool answer_apply(char **text, const Gig *gig, const Devices *devices, const char *key,
                  const json_t *answer, Error *error);
