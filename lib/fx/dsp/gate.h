// SPDX-License-Identifier: MIT
// Chops both sides with a square wave whose edges are rounded.
#pragma once

#include "fx/dsp/filter.h"
#include "fx/dsp/lfo.h"
#include "fx/effect_type.h"

/// Both functions fit EffectType, with a Gate as the state.
typedef struct {
  Lfo lfo;
  double cycles_per_frame;
  Svf edges;
  SvfTuning tuning;
} Gate;

void gate_init(void *state, const FxSetup *setup);
void gate_process(void *state, float *const audio[FX_SIDES], size_t frames);
