// SPDX-License-Identifier: MIT
// A delay line. Each frame is read first and written afterwards; times are in frames.
#pragma once

#include "fx/effect_type.h"

enum { DELAY_SHORTEST = 2 }; ///< What cubic interpolation needs; shorter times are raised to it.

typedef struct {
  float *samples; ///< A ring, followed by a copy of its first three samples.
  size_t size;
  size_t next; ///< Where the next sample goes.
  double longest;
} Delay;

/// Not for real-time threads.
void delay_init(Delay *delay, const FxSetup *setup, double longest_seconds);
void delay_init_sides(Delay delays[FX_SIDES], const FxSetup *setup, double longest_seconds);

/// Callback. The next FX_TICK cubic reads at once, before any of those frames is written. The time
/// goes from `start` to `end`, which are longer than a tick and less than a frame apart.
void delay_read_tick(const Delay *delay, double start, double end, float output[FX_TICK]);

/// Callback. FX_TICK writes, of every `stride`th sample.
void delay_write_tick(Delay *delay, const float *samples, size_t stride);

static inline void delay_write(Delay *delay, float sample) {
  delay->samples[delay->next] = sample;
  if (delay->next < 3) {
    delay->samples[delay->size + delay->next] = sample;
  }
  delay->next = delay->next + 1 < delay->size ? delay->next + 1 : 0;
}

/// Four samples, oldest first, and how far `time` lies back from the third toward the second.
static inline const float *delay_around(const Delay *delay, double time, float *fraction) {
  const double long_enough = time > DELAY_SHORTEST ? time : DELAY_SHORTEST;
  const double held = long_enough < delay->longest ? long_enough : delay->longest;
  const ptrdiff_t whole = (ptrdiff_t)held;
  const ptrdiff_t oldest = (ptrdiff_t)delay->next - whole - 2;
  *fraction = (float)(held - (double)whole);
  return delay->samples + (oldest < 0 ? oldest + (ptrdiff_t)delay->size : oldest);
}

static inline float delay_read_linear(const Delay *delay, double time) {
  float f = 0;
  const float *s = delay_around(delay, time, &f);
  return s[2] + f * (s[1] - s[2]);
}

/// Third-order Lagrange interpolation between s[2] and s[1].
static inline float delay_cubic(const float s[4], float f) {
  const float cubic = (s[0] - s[3]) * (1.0F / 6) + (s[2] - s[1]) * 0.5F;
  const float square = (s[3] + s[1]) * 0.5F - s[2];
  const float linear = (s[1] - s[3]) * 0.5F - cubic;
  return s[2] + f * (linear + f * (square + f * cubic));
}

static inline float delay_read_cubic(const Delay *delay, double time) {
  float fraction = 0;
  const float *samples = delay_around(delay, time, &fraction);
  return delay_cubic(samples, fraction);
}
