// SPDX-License-Identifier: MIT
// Which cell should play in a slot: a variation of the loop's own, or one that suits the live
// player. It never allocates.
#pragma once

#include "base/rng.h"
#include "loop/living/lap.h"

/// Another cell than the slot has, if there is one that could come next and keeps the lap's
/// harmony. `whim` is the weight of chance.
size_t choice_vary(const Lap *lap, size_t slot, float whim, Rng *rng);

/// The cell to play under the pitch classes `harmony`. That is `usual`, unless another fits better
/// by enough for this much `listen`.
size_t choice_accompany(const Lap *lap, size_t slot, size_t usual, const float *harmony,
                        float listen);
