// SPDX-License-Identifier: MIT
// Makes a model's plan. This runs the file's own program, which may crash or never end, so it
// belongs in the survey's process. In some seconds it:
//
// - records one block of `encode` and of `decode`, noting where and in which block every number was
//   computed, which turns any cache into a history buffer;
// - drops what is unused, folds bias, residual and activation into the convolutions, and lays out
//   all memory. Winograd's minimal filtering is used where it is quicker, and layers that wait for
//   memory keep each weight in three bytes, as a share of its channel's largest;
// - plays 24 blocks through both engines with the same noise, and keeps the native plan only if
//   they differ by less than -70 dB;
// - plays plucked notes at eight levels, 6 dB apart. The best range is where the model keeps their
//   dynamics within 0.3 dB of its best; one that follows them at no level gets peaks of -16 to -8
//   dB, measured over 43 ms;
// - plays the model its own answer, which is like what it was trained on, to measure its delay, the
//   spread of its latents, and its loss of level, of which up to 3 dB is made up.
//
// An old export that takes a batch of one, and any stereo model, gets a copy of its state for each
// loop. A model hears
// silence until it has settled, which spends any chirp at its start, and a loop that was not heard
// returns from that state, with a fade. A damaged or outdated plan is made again.
#pragma once

#include "codec/rave/runner.h"

/// Appends the plan to `bytes`, which must be empty. Fails, without naming the file, if the model
/// cannot be played at all.
bool survey_model(const char *model, uint64_t identity, Bytes *bytes, Error *error);

/// Holds the native engine against libtorch, which must be settled, and gives their difference in
/// dB. Fails if that is too large to be rounding.
bool survey_verify(Runners *torch, const Plan *plan, float *decibels, Error *error);
