// SPDX-License-Identifier: MIT
// A rhythmic pattern of echoes that moves between the sides. They come after 1, 1.5 and 4 times the
// delay time on the left, and after 1, 2 and 3 times on the right.
//
// Unlike COSMO's, the sides are not swapped, and the wet signal holds only the echoes. With multi
// tap on, it does not run away when `Feedback` passes 0.5: from 0.4 up, the gain of each repeat
// rises evenly to 1. At full feedback the echoes do not grow without limit, just as in Chorus.
#include "fx/dsp/delay.h"
#include "fx/dsp/filter.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"
#include "fx/effects/effects.h"

enum { MULTI_TAP, TIME, FEEDBACK, CUTOFF };

static const FxArgument ARGUMENTS[] = {
    {"Multi tap on/off", "multitap", 1, FX_ON_OFF},
    {"Delay time", "time", 0.5, {FX_EXP, 0.001F, 1, 10, "s"}, .half_time = 1},
    {"Feedback", "feedback", 0.4, FX_UNIT},
    {"Cutoff", "cutoff", 0.9, {FX_LINEAR, 500, 12000, 0, "Hz"}},
    FX_MIX(0.5),
};

// The two further taps, in delay times. Their gains add up to 1.
static const double NEAR_TAP[FX_SIDES] = {1.5, 2};
static const double FAR_TAP[FX_SIDES] = {4, 3};
static const float NEAR_GAIN = 0.6F;
static const float KNEE = 0.4F; // Feedback up to here is as in the original.

typedef struct {
  Delay lines[FX_SIDES];
  float filters[FX_SIDES];
  float filter_weight;
  Ramp time;
  Ramp taps;
  Ramp feedback;
} MultiDelay;

static void init(void *state, const FxSetup *setup) {
  MultiDelay *delay = state;
  delay_init_sides(delay->lines, setup, FAR_TAP[0] * ARGUMENTS[TIME].scale.high);
}

static void control(void *state, const FxTick *tick) {
  MultiDelay *delay = state;
  delay->filter_weight = one_pole_tune(tick->values[CUTOFF] / tick->rate);
  ramp_aim(&delay->time, tick->values[TIME] * tick->rate);
  ramp_aim(&delay->taps, tick->values[MULTI_TAP]);
  // The further taps double the loop gain, so with them the feedback has to end at a half.
  const float feedback = tick->values[FEEDBACK];
  const float tamed = fminf(feedback, KNEE + (feedback - KNEE) * (0.5F - KNEE) / (1 - KNEE));
  ramp_aim(&delay->feedback, tick->values[MULTI_TAP] > 0 ? tamed : feedback);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  MultiDelay *delay = state;
  for (size_t i = 0; i < frames; i++) {
    const double time = ramp_next_exact(&delay->time);
    const float taps = ramp_next(&delay->taps);
    const float feedback = ramp_next(&delay->feedback);
    for (size_t side = 0; side < FX_SIDES; side++) {
      Delay *line = &delay->lines[side];
      const float further = NEAR_GAIN * delay_read_linear(line, time * NEAR_TAP[side]) +
                            (1 - NEAR_GAIN) * delay_read_linear(line, time * FAR_TAP[side]);
      const float wet = delay_read_linear(line, time) + taps * further;
      const float returned = one_pole_step(&delay->filters[side], delay->filter_weight, wet);
      delay_write(line, shape_ceiling(audio[side][i] + feedback * returned));
      audio[side][i] = wet;
    }
  }
}

const EffectType fx_multi_delay = {
    .name = "MultiDelay",
    .slug = "multidelay",
    .help = "Echoes in a different rhythm on each side",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(MultiDelay),
    .init = init,
    .control = control,
    .process = process,
};
