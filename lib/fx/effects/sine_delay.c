// SPDX-License-Identifier: MIT
// Echoes that rise and fall in pitch like a siren, because their time swings to either side of 0.5
// s. A small `Range` gives the wobble of an old tape.
//
// Unlike COSMO's, the mix has a default. At full feedback the echoes do not grow without limit,
// just as in Chorus.
#include "fx/dsp/echo.h"
#include "fx/dsp/lfo.h"
#include "fx/effects/effects.h"

enum { RANGE, FREQUENCY, FEEDBACK };

static const FxArgument ARGUMENTS[] = {
    {"Range",
     "range",
     0.8,
     {FX_LINEAR, 0.001F, 0.5F, 0, "s"},
     .half_time = 0.1F,
     .spellings = {"Range(in seconds)"}},
    {"Frequency", "frequency", 0.3, {FX_EXP, 0.1F, 3, 10, "Hz"}, .half_time = 0.1F},
    {"Feedback", "feedback", 0.5, FX_UNIT},
    FX_MIX(0.5),
};

static const double CENTRE_SECONDS = 0.5;

typedef struct {
  Echo echo;
  Lfo lfo;
} SineDelay;

static void init(void *state, const FxSetup *setup) {
  SineDelay *delay = state;
  delay_init_sides(delay->echo.lines, setup, 2 * CENTRE_SECONDS);
}

static void control(void *state, const FxTick *tick) {
  SineDelay *delay = state;
  lfo_advance(&delay->lfo, tick->values[FREQUENCY] * tick->seconds);
  const double seconds = CENTRE_SECONDS + tick->values[RANGE] * lfo_sine(&delay->lfo);
  ramp_aim(&delay->echo.times[0], seconds * tick->rate);
  ramp_aim(&delay->echo.times[1], seconds * tick->rate);
  ramp_aim(&delay->echo.feedback, tick->values[FEEDBACK]);
}

const EffectType fx_sine_delay = {
    .name = "SineDelay",
    .slug = "sinedelay",
    .help = "Echoes whose delay time swings widely, and their pitch with it",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(SineDelay),
    .init = init,
    .control = control,
    .process = echo_process,
};
