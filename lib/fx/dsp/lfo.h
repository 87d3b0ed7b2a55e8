// SPDX-License-Identifier: MIT
// Slow oscillators.
#pragma once

#include "fx/dsp/shape.h"

#include <stdbool.h>

/// Starts as zeros.
typedef struct {
  double phase; ///< Cycles, 0..1.
} Lfo;

/// Moves on by `cycles`. Returns whether a new cycle began.
static inline bool lfo_advance(Lfo *lfo, double cycles) {
  lfo->phase += cycles;
  if (lfo->phase < 1) {
    return false;
  }
  lfo->phase -= floor(lfo->phase);
  return true;
}

static inline double lfo_sine(const Lfo *lfo) {
  return sin(2 * M_PI * lfo->phase);
}

static inline double lfo_cosine(const Lfo *lfo) {
  return cos(2 * M_PI * lfo->phase);
}

/// -1..1, in phase with the sine.
static inline double lfo_triangle(const Lfo *lfo) {
  const double since_crest = lfo->phase < 0.25 ? lfo->phase + 0.75 : lfo->phase - 0.25;
  return 4 * fabs(since_crest - 0.5) - 1;
}
