// SPDX-License-Identifier: MIT
// Linear filters. Frequencies are in cycles per step (Hz over the rate at which the filter runs),
// and are held below the Nyquist frequency. All state starts as zeros.
#pragma once

/// The weight of the previous output in a one-pole low-pass.
float one_pole_tune(double cutoff);

static inline float one_pole_step(float *previous, float weight, float input) {
  *previous = (1 - weight) * input + weight * *previous;
  return *previous;
}

/// Second-order Butterworth filters, in the state-variable form that stays stable under sweeps.
typedef struct {
  float slope;
  float damping;
  float norm;
} SvfTuning;

typedef struct {
  float band;
  float low;
} Svf;

SvfTuning svf_tune_lowpass(double cutoff);
SvfTuning svf_tune_bandpass(double centre, double width);

/// Returns both outputs; `band` has yet to be scaled.
static inline Svf svf_step(Svf *state, const SvfTuning *tuning, float input) {
  const float band = tuning->norm * (state->band + tuning->slope * (input - state->low));
  const float low = state->low + tuning->slope * band;
  state->band = 2 * band - state->band;
  state->low = 2 * low - state->low;
  return (Svf){.band = band, .low = low};
}

static inline float svf_lowpass(Svf *state, const SvfTuning *tuning, float input) {
  return svf_step(state, tuning, input).low;
}

static inline float svf_bandpass(Svf *state, const SvfTuning *tuning, float input) {
  return tuning->damping * svf_step(state, tuning, input).band;
}
