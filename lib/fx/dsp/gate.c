// SPDX-License-Identifier: MIT
#include "fx/dsp/gate.h"

static const double EDGE_CUTOFF_HZ = 300;

void gate_init(void *state, const FxSetup *setup) {
  Gate *gate = state;
  gate->tuning = svf_tune_lowpass(EDGE_CUTOFF_HZ / setup->rate);
}

void gate_process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Gate *gate = state;
  for (size_t i = 0; i < frames; i++) {
    const float gain = svf_lowpass(&gate->edges, &gate->tuning, gate->lfo.phase < 0.5 ? 1 : 0);
    lfo_advance(&gate->lfo, gate->cycles_per_frame);
    audio[0][i] *= gain;
    audio[1][i] *= gain;
  }
}
