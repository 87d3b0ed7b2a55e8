// SPDX-License-Identifier: MIT
// An even, fuzzy overdrive. `Drive` sets how hard it clips, and a lower `Tone` takes off the fizz.
//
// Unlike COSMO's, both sides use the left side's filter. In COSMO the right side differs by several
// dB.
#include "fx/dsp/filter.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"
#include "fx/effects/effects.h"

enum { LEVEL, DRIVE, TONE };

static const FxArgument ARGUMENTS[] = {
    {"Level", "level", 0.6, {FX_LINEAR, 0, 0.8F, 0, ""}, .half_time = 0.01F},
    {"Drive", "drive", 0.3, {FX_EXP, 0.01F, 0.5F, 10, ""}, .half_time = 0.01F},
    {"Tone",
     "tone",
     0.8,
     {FX_EXP, 200, 12000, 30, "Hz"},
     .half_time = 0.1F,
     .spellings = {"Tone (low pass filter)"}},
    FX_MIX(1),
};

typedef struct {
  Svf filters[FX_SIDES];
  SvfTuning tuning;
  Ramp drive;
  Ramp level;
} Distortion;

// Makes up for the level that a dark tone takes away. It follows the smoothed cutoff, so that
// turning the tone down quickly does not boost a sound that is still bright.
static float make_up_gain(float hertz) {
  const FxScale *tone = &ARGUMENTS[TONE].scale;
  const FxScale to_control = {FX_LOG, 0, 1, tone->steepness, ""};
  const FxScale to_gain = {FX_LOG, 5, 1, 700, ""};
  return fx_scale(&to_gain, fx_scale(&to_control, (hertz - tone->low) / (tone->high - tone->low)));
}

static void control(void *state, const FxTick *tick) {
  Distortion *distortion = state;
  const float drive = tick->values[DRIVE];
  const float shaped_peak = 0.3052F * (1 - 0.4F * drive);
  distortion->tuning = svf_tune_lowpass(tick->values[TONE] / tick->rate);
  ramp_aim(&distortion->drive, 655.36F * drive);
  ramp_aim(&distortion->level,
           shaped_peak * tick->values[LEVEL] * make_up_gain(tick->values[TONE]));
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Distortion *distortion = state;
  for (size_t i = 0; i < frames; i++) {
    const float drive = ramp_next(&distortion->drive);
    for (size_t side = 0; side < FX_SIDES; side++) {
      const float shaped = shape_tanh(drive * audio[side][i]);
      audio[side][i] = svf_lowpass(&distortion->filters[side], &distortion->tuning, shaped);
    }
  }
  ramp_amplify(&distortion->level, audio, frames);
}

const EffectType fx_distortion = {
    .name = "Distortion",
    .slug = "distortion",
    .help = "Symmetric clipping with a tone control",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Distortion),
    .control = control,
    .process = process,
};
