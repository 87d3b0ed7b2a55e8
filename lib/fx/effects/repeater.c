// SPDX-License-Identifier: MIT
// While it is on, everything that you play repeats without fading, and piles up. Short times give a
// stutter, and long ones a growing loop.
//
// Unlike COSMO's, the pile does not grow without limit. It is held as Chorus's echoes are.
#include "fx/dsp/delay.h"
#include "fx/dsp/filter.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"
#include "fx/effects/effects.h"

enum { RANGE, TIME, ON };

static const FxArgument ARGUMENTS[] = {
    {"Range", "range", 0, FX_ON_OFF},
    {"Repeat time",
     "time",
     0.8,
     {FX_LINEAR, 0, 1, 0, "of 0.01 to 0.5 s, or of 0.1 to 6 s with Range on"}},
    {"On/off", "on", 0, FX_ON_OFF, .half_time = 0.01F},
};

static const FxScale SHORT_TIMES = {FX_LINEAR, 0.01F, 0.5F, 0, "s"};
static const FxScale LONG_TIMES = {FX_LINEAR, 0.1F, 6, 0, "s"};
static const double GLIDE_HZ = 10;

typedef struct {
  Delay lines[FX_SIDES];
  Svf glide;
  SvfTuning glide_tuning;
  Ramp time;
  Ramp on;
} Repeater;

static void init(void *state, const FxSetup *setup) {
  Repeater *repeater = state;
  repeater->glide_tuning = svf_tune_lowpass(GLIDE_HZ * FX_TICK / setup->rate);
  delay_init_sides(repeater->lines, setup, LONG_TIMES.high);
}

static void control(void *state, const FxTick *tick) {
  Repeater *repeater = state;
  const FxScale *times = tick->values[RANGE] > 0 ? &LONG_TIMES : &SHORT_TIMES;
  // In whole frames, since interpolation would dull each repeat.
  const float target = (float)round(fx_scale(times, tick->values[TIME]) * tick->rate);
  if (!repeater->time.started ||
      fabsf(repeater->glide.low - target) + fabsf(repeater->glide.band) < 0.5F) {
    repeater->glide = (Svf){.low = target};
  }
  ramp_aim(&repeater->time, svf_lowpass(&repeater->glide, &repeater->glide_tuning, target));
  ramp_aim(&repeater->on, tick->values[ON]);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Repeater *repeater = state;
  for (size_t i = 0; i < frames; i++) {
    const double time = ramp_next_exact(&repeater->time);
    const float on = ramp_next(&repeater->on);
    for (size_t side = 0; side < FX_SIDES; side++) {
      audio[side][i] += delay_read_linear(&repeater->lines[side], time);
      delay_write(&repeater->lines[side], shape_ceiling(on * audio[side][i]));
    }
  }
}

const EffectType fx_repeater = {
    .name = "Repeater",
    .slug = "repeater",
    .help = "Piles up what is played, without decay, while it is on",
    FX_ARGUMENTS(ARGUMENTS),
    .state_size = sizeof(Repeater),
    .init = init,
    .control = control,
    .process = process,
};
