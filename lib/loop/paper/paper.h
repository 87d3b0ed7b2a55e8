// SPDX-License-Identifier: MIT
// The loop model of Shepardson and Magnusson, "The Living Looper" (NIME 2023), as published: a
// least-squares map from the recent past of all loops to this loop's next latents.
// Fit and free it off the block thread; the rest never allocates.
#pragma once

#include "loop/core/history.h"
#include "loop/core/take.h"
#include "loop/paper/algebra.h"

typedef struct Paper Paper;

/// Keeps no reference to `take`, which has its latents and at least two blocks.
Paper *paper_fit(const TakeBlocks *take, const LooperSizes *sizes, size_t loop, Algebra *algebra);
void paper_free(Paper *paper);

/// Predicts `block` from the blocks before it, and writes its features into the history.
void paper_step(Paper *paper, const LooperSizes *sizes, History *history, int64_t block,
                float *latents);

/// How much each loop moved the last prediction, in no particular unit.
const float *paper_pulls(const Paper *paper);

/// The blocks that it predicts from, which are fewer for a short take.
size_t paper_context(const Paper *paper);
