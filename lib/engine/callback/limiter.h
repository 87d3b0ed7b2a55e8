// SPDX-License-Identifier: MIT
// A peak limiter that does not look ahead, so it adds no delay. Safe in the JACK callback.
#pragma once

#include <stddef.h>

/// Sound that stays under the knee passes untouched; nothing passes the ceiling.
#define LIMITER_KNEE 0.9F
#define LIMITER_CEILING 0.98F

typedef struct {
  float envelope;
  float release; ///< What is left of the envelope after a frame.
  int hold;      ///< Frames for which a peak holds the envelope.
  int held;
} Limiter;

Limiter limiter_make(int sample_rate);

/// Limits in place, both sides alike. `right` may be null. What is not finite becomes silence.
void limiter_process(Limiter *limiter, float *left, float *right, size_t frames);

/// The gain being applied, from 0 to 1.
float limiter_gain(const Limiter *limiter);
