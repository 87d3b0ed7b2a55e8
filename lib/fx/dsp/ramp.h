// SPDX-License-Identifier: MIT
// Joins the values of successive control ticks with straight lines.
#pragma once

#include "fx/effect_type.h"

/// Starts as zeros. In double, since long delay times need fractions of a sample.
typedef struct {
  double value;
  double step;
  double target;
  bool started;
} Ramp;

/// Once a tick. The first call jumps to `target`.
static inline void ramp_aim(Ramp *ramp, double target) {
  ramp->value = ramp->started ? ramp->target : target;
  ramp->step = (target - ramp->value) / FX_TICK;
  ramp->target = target;
  ramp->started = true;
}

/// Once a frame.
static inline double ramp_next_exact(Ramp *ramp) {
  ramp->value += ramp->step;
  return ramp->value;
}

static inline float ramp_next(Ramp *ramp) {
  return (float)ramp_next_exact(ramp);
}

/// Uses the ramp as the gain of both sides.
static inline void ramp_amplify(Ramp *ramp, float *const audio[FX_SIDES], size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    const float gain = ramp_next(ramp);
    audio[0][i] *= gain;
    audio[1][i] *= gain;
  }
}
