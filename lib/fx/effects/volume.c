// SPDX-License-Identifier: MIT
// A volume pedal, for swells. At its default, half way, it makes the sound 16 dB quieter.
#include "fx/dsp/ramp.h"
#include "fx/effects/effects.h"

enum { LEVEL };

static const FxArgument ARGUMENTS[] = {
    {"Level", "level", 0.5, {FX_EXP, 0, 1, 30, ""}, .half_time = 0.005F},
};

static void control(void *state, const FxTick *tick) {
  ramp_aim(state, tick->values[LEVEL]);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  ramp_amplify(state, audio, frames);
}

const EffectType fx_volume = {
    .name = "Volume",
    .slug = "volume",
    .help = "A volume pedal",
    FX_ARGUMENTS(ARGUMENTS),
    .state_size = sizeof(Ramp),
    .control = control,
    .process = process,
};
