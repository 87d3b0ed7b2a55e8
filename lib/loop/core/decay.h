// SPDX-License-Identifier: MIT
// A loop's gain, which falls once in each lap.
#pragma once

#include "loop/core/vector.h"
#include "loop/core/waveform.h"

/// All zeros has not fallen, and falls at the seam.
typedef struct {
  float fallen;    ///< The natural logarithm of the gain,
  float before;    ///< and what it was before the latest fall.
  int64_t place;   ///< The sample of the lap at which it falls.
  int64_t fell_at; ///< The position of the latest fall. The next comes after that.
} Decay;

/// Samples from the place `at` to the next fall, up to a whole lap, going `backward` or not.
static inline double decay_distance(const Decay *decay, int64_t length, double at, bool backward) {
  const double ahead =
      fmod(backward ? at - (double)decay->place : (double)decay->place - at, (double)length);
  return ahead > 0.0 ? ahead : ahead + (double)length;
}

/// The share of a fall that has been made `distance` samples before it. It takes as long as the
/// seam.
static inline float decay_share(double distance) {
  return clamped(1.0F - (float)distance / SEAM, 0.0F, 1.0F);
}

static inline void decay_fall(Decay *decay, float loss, int64_t position) {
  decay->fell_at = position;
  decay->before = decay->fallen;
  decay->fallen = fmaxf(decay->fallen + logf(fmaxf(1.0F - loss, 1e-9F)), -30.0F);
}
