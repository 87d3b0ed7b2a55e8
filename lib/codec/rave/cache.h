// SPDX-License-Identifier: MIT
// Plans, kept under $XDG_CACHE_HOME by the hash of their model file, up to 1 GiB. Blocks for
// seconds.
#pragma once

#include "codec/rave/plan.h"

/// The survey is run as `livingloop-recorder MODEL IDENTITY`. It writes a plan to this
/// descriptor and exits with 0, or writes what is wrong and exits with SURVEY_REFUSED.
enum { SURVEY_OUTPUT = 3, SURVEY_REFUSED = 3 };

/// The model's plan: from the cache, or else from the survey's own process, and then cached.
/// The error does not name the model.
Plan *cache_obtain(const char *model, Error *error);

/// The caller frees it.
char *cache_path(uint64_t identity);
