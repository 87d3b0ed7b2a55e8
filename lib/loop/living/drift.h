// SPDX-License-Identifier: MIT
// What takes a loop beyond the sounds of its take: slow, bounded random walks that colour its
// latents. It never allocates.
#pragma once

#include "base/rng.h"
#include "loop/core/take.h"
#include "loop/living/life.h"

enum { DRIFT_WALKS = 128 };

/// Fills `ranges` with the least and the greatest value of each feature, in turn.
void drift_measure(const Take *take, const Shape *shape, float *ranges);

/// Advances DRIFT_WALKS walks by `seconds`.
void drift_walk(float *walks, Rng *rng, const Temper *temper, float seconds);

void drift_apply(const float *walks, const float *ranges, const Shape *shape, float *latents);
