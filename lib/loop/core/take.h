// SPDX-License-Identifier: MIT
// What was played into a loop, and what the loops did meanwhile. Constant once filled, and shared
// between the looper and scenes by a count of references.
#pragma once

#include "loop/core/ear.h"

#include <stdatomic.h>

enum { TAKE_SEAM = 256 }; ///< Samples from before the press, into which the take's end fades.

typedef struct {
  int64_t length;   ///< Samples.
  int64_t offset;   ///< Samples from the start of the first block to the start of the take.
  size_t blocks;    ///< Blocks of latents.
  size_t lead_in;   ///< Further blocks of `heard`, from before the first.
  size_t loops;     ///< In each block of `heard`.
  int64_t pre_roll; ///< Samples from before the press; TAKE_SEAM at least.
  size_t moments;   ///< Spread evenly over its length.
  size_t company;   ///< Loops in each moment of `company`.
} TakeSize;

typedef struct {
  atomic_int references;
  TakeSize size;
  float *audio;   ///< The pre-roll, then the take,
  float *samples; ///< which starts here.
  float *latents; ///< [block][latent]
  float
      *heard; ///< [lead_in + block][loop][feature]: the loops as the paper's algorithm hears them,
  float *company; ///< [moment][loop][band]: and as the living one does.
} Take;

/// One reference to a take of zeros.
Take *take_new(TakeSize size, size_t latents, size_t features);
/// Any thread.
Take *take_share(Take *take);
/// May free, so never on the block thread. Accepts null.
void take_release(Take *take);

/// The features of `loop` at `block`, which is negative in the lead-in. Silence if not recorded.
const float *take_heard(const Take *take, const Shape *shape, int64_t block, size_t loop);

/// Whether they were not the same throughout.
bool take_heard_changes(const Take *take, const Shape *shape, size_t loop);

static inline float *take_company(const Take *take, size_t moment, size_t loop) {
  return take->company + (moment * take->size.company + loop) * EAR_BANDS;
}

static inline size_t take_moment_count(const Shape *shape, int64_t length) {
  return (size_t)((length - 1) / shape->moment_size + 1);
}

/// From a sample of the take to a moment with its fraction, and back.
static inline double take_moment_at(const Take *take, int64_t sample) {
  return (double)sample * (double)take->size.moments / (double)take->size.length;
}
static inline int64_t take_moment_sample(const Take *take, double moment) {
  return (int64_t)(moment * (double)take->size.length / (double)take->size.moments);
}

/// Fills the latents from the audio, with an `encoder` that no other thread is using.
void take_encode(Take *take, const Shape *shape, Codec *encoder);

/// The mean. Reads the whole take, so never on the block thread.
float take_power(const Take *take);

/// The latents to decode for a block that starts at `sample` of the take. They are one of the
/// take's own blocks, since a blend of two sounds dull; `delay` then puts their sound in time.
const float *take_block(const Take *take, const Shape *shape, int64_t sample, int64_t *delay);
