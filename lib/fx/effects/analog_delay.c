// SPDX-License-Identifier: MIT
// Warm echoes, as from a tape or bucket-brigade pedal. Each repeat is darker and dirtier than the
// last, and the pitch bends while you move the time. The right side's echoes are 2% longer, which
// makes them wide. With `Feedback` at 0.7 or more they never die away.
#include "fx/dsp/delay.h"
#include "fx/dsp/ladder.h"
#include "fx/dsp/ramp.h"
#include "fx/effects/effects.h"

enum { TIME, FEEDBACK };

static const FxArgument ARGUMENTS[] = {
    {"Delay time", "time", 0.2, {FX_EXP, 0.001F, 2, 10, "s"}, .half_time = 0.7F},
    {"Feedback", "feedback", 0.4, {FX_LINEAR, 0, 1.2F, 0, ""}},
    FX_MIX(0.5),
};

static const double STRETCH[FX_SIDES] = {1, 1.02};
static const double CUTOFF_HZ[FX_SIDES] = {4500, 4800};
// The original feeds back one control block late, which colours short delays.
static const double RETURN_SECONDS = 64.0 / 48000;

typedef struct {
  Delay lines[FX_SIDES];
  Ladder filters[FX_SIDES];
  LadderTuning tunings[FX_SIDES];
  double return_frames;
  Ramp time;
  Ramp feedback;
} AnalogDelay;

static void init(void *state, const FxSetup *setup) {
  AnalogDelay *delay = state;
  for (size_t side = 0; side < FX_SIDES; side++) {
    delay->tunings[side] = ladder_tune(ladder_cutoff(CUTOFF_HZ[side], setup->rate), 0, 0.15F);
  }
  delay->return_frames = round(RETURN_SECONDS * setup->rate);
  delay_init_sides(delay->lines, setup, 2 * STRETCH[1] + 2 * RETURN_SECONDS);
}

static void control(void *state, const FxTick *tick) {
  AnalogDelay *delay = state;
  ramp_aim(&delay->time, tick->values[TIME] * tick->rate);
  ramp_aim(&delay->feedback, tick->values[FEEDBACK]);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  AnalogDelay *delay = state;
  for (size_t i = 0; i < frames; i++) {
    const double time = ramp_next_exact(&delay->time);
    const float feedback = ramp_next(&delay->feedback);
    for (size_t side = 0; side < FX_SIDES; side++) {
      Delay *line = &delay->lines[side];
      const float wet = delay_read_cubic(line, time * STRETCH[side]);
      const float late = delay_read_cubic(line, time * STRETCH[side] + delay->return_frames);
      const float returned = ladder_step(&delay->filters[side], &delay->tunings[side], late);
      delay_write(line, audio[side][i] + feedback * returned);
      audio[side][i] = wet;
    }
  }
}

const EffectType fx_analog_delay = {
    .name = "AnalogDelay",
    .slug = "analogdelay",
    .help = "Echoes that darken and saturate, and bend in pitch when the time moves",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(AnalogDelay),
    .init = init,
    .control = control,
    .process = process,
};
