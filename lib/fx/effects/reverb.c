// SPDX-License-Identifier: MIT
// A large, smooth hall, made of eight delay lines that feed each other. With `Decay time` at 0.5,
// 0.85 and 0.95, it takes 0.8, 3 and 9 s to fall by 60 dB. A lower cutoff makes the hall darker.
//
// Unlike COSMO's, a mix of 0.1 or less does not bypass it. The cutoff glides, so it does not click,
// and each delay line is held within 4 times full scale.
#include "base/rng.h"
#include "fx/dsp/delay.h"
#include "fx/dsp/filter.h"
#include "fx/dsp/lfo.h"
#include "fx/effects/effects.h"

#include <string.h>

enum { DECAY, CUTOFF };

static const FxArgument ARGUMENTS[] = {
    {"Decay time", "decay", 0.85, {FX_LINEAR, 0.1F, 1, 0, "(loop gain)"}, .half_time = 0.1F},
    {"Cutoff frequency",
     "cutoff",
     0.5,
     {FX_LINEAR, 200, 12000, 0, "Hz"},
     .half_time = 0.02F,
     .spellings = {"HighFreq_Cutoff"}},
    {FX_MIX_NAME, "mix", 0.5, FX_UNIT, .half_time = 0.05F},
};

enum { LINES = 8 }; ///< They belong to left and right in turn.

typedef struct {
  double length; ///< Seconds.
  double wander; ///< Seconds either way.
  double draws;  ///< Hz.
} LineDesign;

static const LineDesign DESIGNS[LINES] = {
    {2473 / 44100.0, 0.0010, 3.1},   {2767 / 44100.0, 0.0011, 3.5},
    {3217 / 44100.0, 0.0017, 1.11},  {3557 / 44100.0, 0.0006, 3.973},
    {3907 / 44100.0, 0.0010, 2.341}, {4127 / 44100.0, 0.0011, 1.897},
    {2143 / 44100.0, 0.0017, 0.891}, {1933 / 44100.0, 0.0006, 3.221},
};
static const double FIRST_OFFSET = 0.75;
static const float OUTPUT_GAIN = 0.35F;
// At a loop gain of 1 nothing else bounds the lowest frequencies.
static const float LINE_LIMIT = 4;

typedef struct {
  Delay delay;
  Lfo clock;
  double from; ///< Offsets in -1..1, between which the length moves in one cycle of the clock.
  double to;
} Line;

typedef struct {
  Line lines[LINES];
  float delayed[LINES][FX_TICK];
  float fed[FX_TICK * LINES]; ///< What the lines get at the end of the tick, frame by frame.
  size_t frame;               ///< Within the tick.
  float outputs[LINES];
  float filter_weight;
  float gain;
  Rng random;
} Reverb;

static void init(void *state, const FxSetup *setup) {
  Reverb *reverb = state;
  reverb->random = (Rng){setup->seed};
  for (size_t n = 0; n < LINES; n++) {
    Line *line = &reverb->lines[n];
    line->from = FIRST_OFFSET;
    line->to = 2 * rng_uniform(&reverb->random) - 1;
    delay_init(&line->delay, setup, DESIGNS[n].length + DESIGNS[n].wander);
  }
}

static double line_seconds(const Line *line, const LineDesign *design) {
  return design->length +
         design->wander * (line->from + (line->to - line->from) * line->clock.phase);
}

// Every line is longer than a tick, so it can be written and read a whole tick at a time.
static void run_line(Reverb *reverb, size_t n, const FxTick *tick) {
  Line *line = &reverb->lines[n];
  const double start = line_seconds(line, &DESIGNS[n]) * tick->rate;
  if (lfo_advance(&line->clock, DESIGNS[n].draws * tick->seconds)) {
    line->from = line->to;
    line->to = 2 * rng_uniform(&reverb->random) - 1;
  }
  const double end = line_seconds(line, &DESIGNS[n]) * tick->rate;
  delay_write_tick(&line->delay, reverb->fed + n, LINES);
  delay_read_tick(&line->delay, start, end, reverb->delayed[n]);
}

static void control(void *state, const FxTick *tick) {
  Reverb *reverb = state;
  reverb->gain = tick->values[DECAY];
  reverb->filter_weight = one_pole_tune(tick->values[CUTOFF] / tick->rate);
  reverb->frame = 0;
  for (size_t n = 0; n < LINES; n++) {
    run_line(reverb, n, tick);
  }
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Reverb *reverb = state;
  // Local copies cannot alias the audio, so they stay in registers.
  const float weight = reverb->filter_weight;
  const float gain = reverb->gain;
  float outputs[LINES];
  memcpy(outputs, reverb->outputs, sizeof outputs);
  for (size_t i = 0, frame = reverb->frame; i < frames; i++, frame++) {
#pragma GCC unroll 8
    for (size_t n = 0; n < LINES; n++) {
      one_pole_step(&outputs[n], weight,
                    gain * shape_clamp(reverb->delayed[n][frame], -LINE_LIMIT, LINE_LIMIT));
    }
    const float left = (outputs[0] + outputs[2]) + (outputs[4] + outputs[6]);
    const float right = (outputs[1] + outputs[3]) + (outputs[5] + outputs[7]);
    const float junction = (left + right) * (2.0F / LINES);
    const float inputs[FX_SIDES] = {audio[0][i] + junction, audio[1][i] + junction};
#pragma GCC unroll 8
    for (size_t n = 0; n < LINES; n++) {
      reverb->fed[frame * LINES + n] = inputs[n % FX_SIDES] - outputs[n];
    }
    audio[0][i] = OUTPUT_GAIN * left;
    audio[1][i] = OUTPUT_GAIN * right;
  }
  memcpy(reverb->outputs, outputs, sizeof outputs);
  reverb->frame += frames;
}

const EffectType fx_reverb = {
    .name = "Reverb",
    .slug = "reverb",
    .help = "A large room, from eight coupled delay lines",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Reverb),
    .init = init,
    .control = control,
    .process = process,
};
