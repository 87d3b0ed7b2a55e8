// SPDX-License-Identifier: MIT
// A synthesiser's filter, of the three-pole ladder kind. A lower cutoff makes the sound darker, and
// `Resonance` adds a wah-like peak at the cutoff. The default resonance makes the sound 5 to 10 dB
// quieter. From 0.96 up, the filter can whistle by itself.
#include "fx/dsp/ladder.h"
#include "fx/dsp/ramp.h"
#include "fx/effects/effects.h"

enum { CUTOFF, RESONANCE, DISTORTION };

static const FxArgument ARGUMENTS[] = {
    {"Cutoff frequency", "cutoff", 0.8, {FX_EXP, 30, 12000, 30, "Hz"}, .half_time = 0.1F},
    {"Resonance", "resonance", 0.3, {FX_LINEAR, 0, 0.9F, 0, ""}, .half_time = 0.01F},
    {"Distortion", "distortion", 0, {FX_LINEAR, 0, 0.9F, 0, ""}, .half_time = 0.01F},
};

typedef struct {
  Ladder ladders[FX_SIDES];
  LadderTuning tuning;
  Ramp drive;
} Lowpass;

static void control(void *state, const FxTick *tick) {
  Lowpass *lowpass = state;
  lowpass->tuning = ladder_tune(ladder_cutoff(tick->values[CUTOFF], tick->rate),
                                tick->values[RESONANCE], tick->values[DISTORTION]);
  ramp_aim(&lowpass->drive, lowpass->tuning.drive);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  // A local copy cannot alias the audio, so it stays in registers.
  Lowpass lowpass = *(Lowpass *)state;
  for (size_t i = 0; i < frames; i++) {
    lowpass.tuning.drive = ramp_next(&lowpass.drive);
    audio[0][i] = ladder_step(&lowpass.ladders[0], &lowpass.tuning, audio[0][i]);
    audio[1][i] = ladder_step(&lowpass.ladders[1], &lowpass.tuning, audio[1][i]);
  }
  *(Lowpass *)state = lowpass;
}

const EffectType fx_lowpass = {
    .name = "Lowpass",
    .slug = "lowpass",
    .help = "A resonant low-pass filter with distortion",
    FX_ARGUMENTS(ARGUMENTS),
    .state_size = sizeof(Lowpass),
    .control = control,
    .process = process,
};
