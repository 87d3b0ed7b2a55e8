// SPDX-License-Identifier: MIT
// Chops the sound into 35 grains a second, for a rough, purring texture.
//
// Unlike COSMO's, each side keeps its own input. In COSMO both carry the left input.
#include "fx/dsp/gate.h"
#include "fx/effects/effects.h"

static const FxArgument ARGUMENTS[] = {FX_MIX(1)};

static const double GRAINS_HZ = 35;

static void control(void *state, const FxTick *tick) {
  Gate *gate = state;
  gate->cycles_per_frame = GRAINS_HZ / tick->rate;
}

const EffectType fx_fake_grainer = {
    .name = "FakeGrainer",
    .slug = "fakegrainer",
    .help = "Chops the sound into 35 grains a second",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Gate),
    .init = gate_init,
    .control = control,
    .process = gate_process,
};
