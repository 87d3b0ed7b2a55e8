// SPDX-License-Identifier: MIT
// What the engine's stages share about samples. Safe in the JACK callback.
#pragma once

#include "loop/core/config.h"

#include <math.h>
#include <stddef.h>

/// The callback cuts each cycle into chunks of at most this many frames.
enum { CHUNK_FRAMES = 128 };

/// A chunk of a left and a right channel.
typedef float Stereo[2][CHUNK_FRAMES];

/// Silence in place of what cannot be sound: NaN, infinity, denormals, and levels over +36 dB.
static inline float sample_clean(float sample) {
  const float size = fabsf(sample);
  return size > 1e-20F && size < 64 ? sample : 0;
}

/// `to` may be `from`.
static inline void samples_clean(float *to, const float *from, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    to[i] = sample_clean(from[i]);
  }
}

/// Sample `i` of one of the looper's inputs, in mono, from a block of every source.
static inline float input_sample(const float *const sources[], int input, size_t i) {
  const InputSources from = input_sources(input);
  return sources[from.first][i] + (from.second >= 0 ? sources[from.second][i] : 0);
}

/// The gain of the left (0) or right (1) side for a pan from -1 to 1. The near side stays at full
/// level and the far one falls on a quarter circle, so the centre passes a signal untouched.
static inline float pan_gain(float pan, int side) {
  const bool is_far = side == 0 ? pan > 0 : pan < 0;
  return is_far ? (float)M_SQRT2 * sinf((1 - fabsf(pan)) * (float)M_PI_4) : 1;
}

static inline void samples_scale(float *samples, const float *gains, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    samples[i] *= gains[i];
  }
}

static inline void stereo_scale(Stereo samples, const float *gains, size_t frames) {
  samples_scale(samples[0], gains, frames);
  samples_scale(samples[1], gains, frames);
}

static inline float samples_peak(const float *samples, size_t frames) {
  float peak = 0;
  for (size_t i = 0; i < frames; i++) {
    const float size = fabsf(samples[i]);
    peak = size > peak ? size : peak;
  }
  return peak;
}
