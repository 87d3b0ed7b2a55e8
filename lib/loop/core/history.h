// SPDX-License-Identifier: MIT
// The features of every loop over the last few seconds, which the paper's model predicts from. A
// loop being recorded holds the input's, and an empty one those of silence. It belongs to the block
// thread.
#pragma once

#include "loop/core/sizes.h"
#include "loop/core/vector.h"

typedef struct {
  float *values; ///< [block % blocks][loop][feature]
  int64_t blocks;
} History;

/// A block counts blocks since the looper began.
static inline float *history_at(const History *history, const LooperSizes *sizes, int64_t block,
                                size_t loop) {
  const size_t row = (size_t)wrapped(block, history->blocks);
  return history->values + (row * sizes->loops + loop) * sizes->features;
}
