// SPDX-License-Identifier: MIT
// Chops the sound as FakeGrainer does, but at a rate that you choose: from a slow on and off to a
// buzz.
#include "fx/dsp/gate.h"
#include "fx/effects/effects.h"

enum { FREQUENCY };

static const FxArgument ARGUMENTS[] = {
    {"Frequency", "frequency", 0.3, {FX_EXP, 0.5F, 45, 30, "Hz"}, .half_time = 0.1F},
    FX_MIX(0.5),
};

static void control(void *state, const FxTick *tick) {
  Gate *gate = state;
  gate->cycles_per_frame = tick->values[FREQUENCY] / tick->rate;
}

const EffectType fx_hack = {
    .name = "Hack",
    .slug = "hack",
    .help = "Switches the sound on and off",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Gate),
    .init = gate_init,
    .control = control,
    .process = gate_process,
};
