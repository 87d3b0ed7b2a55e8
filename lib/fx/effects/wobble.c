// SPDX-License-Identifier: MIT
// An automatic wah. A resonant filter sweeps up and down between 300 and 4300 Hz, at the rate
// `Frequency`.
//
// Unlike COSMO's, the curve that saturates the filter's feedback stays flat beyond its peak.
#include "fx/dsp/ladder.h"
#include "fx/dsp/lfo.h"
#include "fx/dsp/ramp.h"
#include "fx/effects/effects.h"

enum { FREQUENCY };

static const FxArgument ARGUMENTS[] = {
    {"Frequency", "frequency", 0.2, {FX_EXP, 0.3F, 20, 30, "Hz"}, .half_time = 0.1F},
    FX_MIX(0.5),
};

enum { STAGES = 4 };
static const double CENTRE_HZ = 2300;
static const double SWING_HZ = 2000;
static const float OUTPUT_GAIN = 2.5F;

typedef struct {
  float ladders[FX_SIDES][STAGES + 1];
  Lfo lfo;
  Ramp pole;
  Ramp feedback;
} Wobble;

static void control(void *state, const FxTick *tick) {
  Wobble *wobble = state;
  lfo_advance(&wobble->lfo, tick->values[FREQUENCY] * tick->seconds);
  const float cutoff = ladder_cutoff(CENTRE_HZ + SWING_HZ * lfo_sine(&wobble->lfo), tick->rate);
  const float pole = (3.6F - 1.6F * cutoff) * cutoff - 1;
  ramp_aim(&wobble->pole, pole);
  ramp_aim(&wobble->feedback, 0.7F * expf(0.693F * (1 - pole)));
}

// Beyond its crest the cubic would fold over and then blow up.
static float soften(float x) {
  const float held = shape_clamp(x, -1.414F, 1.414F);
  return held - held * held * held * (1.0F / 6);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Wobble *wobble = state;
  for (size_t i = 0; i < frames; i++) {
    const float pole = ramp_next(&wobble->pole);
    const float feedback = ramp_next(&wobble->feedback);
    for (size_t side = 0; side < FX_SIDES; side++) {
      float *ladder = wobble->ladders[side];
      const float input = audio[side][i] - feedback * ladder[STAGES];
      ladder[STAGES] = soften(ladder_stages(ladder, STAGES, pole, input));
      audio[side][i] = OUTPUT_GAIN * ladder[STAGES];
    }
  }
}

const EffectType fx_wobble = {
    .name = "Wobble",
    .slug = "wobble",
    .help = "A resonant filter swept by a sine",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Wobble),
    .control = control,
    .process = process,
};
