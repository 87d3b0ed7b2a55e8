// SPDX-License-Identifier: MIT
// What was played into a loop, and what the loops did meanwhile. Constant once filled, and shared
// between the looper and scenes by a count of references.
#pragma once

#include "loop/core/shape.h"

#include <stdatomic.h>

enum { TAKE_SEAM = 256 }; ///< Samples from before the press, into which the take's end fades.

typedef struct {
  int64_t length; ///< Samples.
  int64_t offset; ///< Samples from the start of the first block to the start of the take.
  size_t blocks;  ///< Blocks of latents.
  size_t lead_in; ///< Further blocks of `heard`, from before the first.
  size_t loops;   ///< In each block of `heard`.
} TakeSize;

typedef struct {
  atomic_int references;
  TakeSize size;
  float *audio;   ///< TAKE_SEAM samples, then the take.
  float *latents; ///< [block][latent]
  float *heard;   ///< [lead_in + block][loop][feature]
} Take;

/// One reference to a take of zeros.
Take *take_new(TakeSize size, size_t latents, size_t features);
/// Any thread.
Take *take_share(Take *take);
/// May free, so never on the block thread. Accepts null.
void take_release(Take *take);

/// The features of `loop` at `block`, which is negative in the lead-in. Silence if not recorded.
const float *take_heard(const Take *take, const Shape *shape, int64_t block, size_t loop);

/// Where a sample of the take lies among its blocks, when each is cut into `slices`.
typedef struct {
  size_t before;
  size_t after;
  float share; ///< Of `after`.
} TakePlace;

/// `sample` wraps around the take's true length.
TakePlace take_place(const Take *take, const Shape *shape, double sample, size_t slices);

/// A point of the take that is sounding.
typedef struct {
  double sample;
  float weight;
} TakeHead;

/// The latents of a block that mixes `heads`, whose weights add up to 1. Never allocates.
void take_mix(const Take *take, const Shape *shape, const TakeHead *heads, size_t count,
              float *latents);
