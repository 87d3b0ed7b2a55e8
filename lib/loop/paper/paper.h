// SPDX-License-Identifier: MIT
// The loop model of Shepardson and Magnusson, "The Living Looper" (NIME 2023), as published: a
// least-squares map from the recent past of all loops to this loop's next latents.
// Fit and free it off the block thread; the rest never allocates.
#pragma once

#include "loop/core/take.h"
#include "loop/paper/algebra.h"
#include "loop/paper/history.h"

typedef struct Paper Paper;

/// Keeps no reference to `take`, which has at least two blocks.
Paper *paper_fit(const Take *take, const Shape *shape, size_t loop, Algebra *algebra);
void paper_free(Paper *paper);

/// Predicts `block` from the blocks before it, and writes its features into the history.
void paper_step(Paper *paper, const Shape *shape, History *history, int64_t block, float *latents);

/// Puts the loop's own past back into the history, as the blocks before `block`.
void paper_resume(const Paper *paper, const Shape *shape, History *history, int64_t block);

/// How much each loop moved the last prediction, in no particular unit.
const float *paper_pulls(const Paper *paper);

/// All that changes as it plays: the loop's own past, oldest first.
float *paper_state(Paper *paper, const Shape *shape, size_t *count);
