// SPDX-License-Identifier: MIT
// Makes a model's plan. This runs the file's own program, which may crash or never end, so it
// belongs in the survey's process.
#pragma once

#include "codec/rave/runner.h"

/// Appends the plan to `bytes`, which must be empty. Fails, without naming the file, if the model
/// cannot be played at all.
bool survey_model(const char *model, uint64_t identity, Bytes *bytes, Error *error);

/// Holds the native engine against libtorch, which must be settled, and gives their difference in
/// dB. Fails if that is too large to be rounding.
bool survey_verify(Runners *torch, const Plan *plan, float *decibels, Error *error);
