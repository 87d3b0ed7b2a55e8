// SPDX-License-Identifier: MIT
// What was played into a loop, and what the other loops did meanwhile. Constant once filled, and
// shared between threads by a count of references.
#pragma once

#include "loop/core/moment.h"
#include "loop/core/sizes.h"

#include <stdatomic.h>

/// What the paper's model is fitted to: a run of blocks of a take.
typedef struct {
  int64_t first;  ///< The block of the take at which the run starts.
  size_t blocks;  ///< 0 if nothing is known.
  size_t lead_in; ///< Further blocks of `heard`, from before the first.
  size_t loops;   ///< In each block of `heard`.
  float *latents; ///< [block][latent]; null if the audio is still to be encoded.
  float *heard;   ///< [lead_in + block][loop][feature]
} TakeBlocks;

/// Allocates `heard`, as silence if `sizes` has that, and no latents.
TakeBlocks take_blocks_make(TakeBlocks counts, const LooperSizes *sizes);
/// A copy of what was heard in `count` blocks from the take's block `first`, with a whole context
/// of lead-in and no latents.
TakeBlocks take_blocks_part(const TakeBlocks *blocks, const LooperSizes *sizes, int64_t first,
                            size_t count);
/// Accepts all zeros.
void take_blocks_clear(TakeBlocks *blocks);
/// The features of `loop` at `block` of the run, which is negative in the lead-in. Silence where
/// they were not recorded.
const float *take_blocks_heard(const TakeBlocks *blocks, const LooperSizes *sizes, int64_t block,
                               size_t loop);
/// Whether they were not the same throughout.
bool take_blocks_change(const TakeBlocks *blocks, const LooperSizes *sizes, size_t loop);

enum { BAND_ROWS_SPARE = 8 };   ///< A search reads so many moments at once, even at the end.
typedef int16_t BandRow[BANDS]; ///< A moment's bands, times BAND_ONE.

typedef struct {
  atomic_int references;
  Waveform audio; ///< Its pre-roll is SEAM samples at least.
  size_t moments; ///< Spread evenly over its length.
  /// What each loop played at each of those moments; null if it was silent throughout.
  BandRow *accompaniment[LOOPER_MAX_LOOPS];
  TakeBlocks blocks;
} Take;

/// One reference to a take, which owns `audio`.
Take *take_new(Waveform audio, int rate);
/// Any thread.
Take *take_share(Take *take);
/// May free, so never on the block thread. Accepts null.
void take_release(Take *take);

/// For filling a new take. Leaves silence out.
void take_set_accompaniment(Take *take, size_t loop, size_t moment, const float *bands);
/// The same, from a moment of another take.
void take_copy_accompaniment(Take *take, size_t moment, const Take *from, size_t from_moment);

static inline size_t take_moment_count(int rate, int64_t length) {
  return (size_t)((length - 1) / sizes_moment(rate) + 1);
}

/// From a sample of the take to a moment with its fraction, and back.
static inline double take_moment_at(const Take *take, int64_t sample) {
  return (double)sample * (double)take->moments / (double)take->audio.length;
}
static inline int64_t take_moment_sample(const Take *take, double moment) {
  return (int64_t)(moment * (double)take->audio.length / (double)take->moments);
}
