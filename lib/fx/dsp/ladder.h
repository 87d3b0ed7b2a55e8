// SPDX-License-Identifier: MIT
// Ladder filters: one-pole stages in series, with saturated feedback. State starts as zeros.
#pragma once

#include "fx/dsp/shape.h"

#include <stddef.h>

/// The cutoff as a part of the Nyquist frequency, held where the tuning polynomials are stable.
static inline float ladder_cutoff(double hertz, double rate) {
  return shape_clamp((float)(2 * hertz / rate), 0, 0.75F);
}

/// Runs `count` stages. `previous` holds the last input and each stage's last output.
static inline float ladder_stages(float *previous, size_t count, float pole, float input) {
  const float gain = 0.5F * (1 + pole);
  float signal = input;
  for (size_t i = 0; i < count; i++) {
    const float past = gain * previous[i] - pole * previous[i + 1];
    previous[i] = signal;
    signal = gain * signal + past;
  }
  previous[count] = signal;
  return signal;
}

/// The resonant three-stage ladder, with distortion.
typedef struct {
  float pole;
  float feedback;
  float drive;
} LadderTuning;

typedef struct {
  float previous[4];
} Ladder;

static inline LadderTuning ladder_tune(float cutoff, float resonance, float distortion) {
  const float pole = ((-2.7528F * cutoff + 3.0429F) * cutoff + 1.718F) * cutoff - 0.9984F;
  const float q = 1 + pole;
  const float feedback = resonance * (((-2.7079F * q + 10.963F) * q - 14.934F) * q + 8.4974F);
  const float drive = 1 + distortion * (1.5F + 2 * feedback * (1 - cutoff));
  return (LadderTuning){.pole = pole, .feedback = feedback, .drive = drive};
}

static inline float ladder_step(Ladder *ladder, const LadderTuning *tuning, float input) {
  const float returned = shape_tanh(tuning->feedback * ladder->previous[3]);
  const float filtered = ladder_stages(ladder->previous, 3, tuning->pole, input - returned);
  return shape_tanh(tuning->drive * filtered);
}
