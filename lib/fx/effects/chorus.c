// SPDX-License-Identifier: MIT
// A short, wavering slapback that sounds like a second guitar. It comes 50 ms late on the left and
// 70 ms late on the right. More `Feedback` turns it into a flutter of repeats.
//
// Unlike COSMO's, the echoes do not grow without limit at full feedback. They are exact up to full
// scale, and above that are squeezed so that they never pass twice full scale.
#include "fx/dsp/echo.h"
#include "fx/dsp/lfo.h"
#include "fx/effects/effects.h"

enum { FEEDBACK };

static const FxArgument ARGUMENTS[] = {
    {"Feedback", "feedback", 0.4, {FX_LINEAR, 0.0001F, 1, 0, ""}},
    FX_MIX(0.5),
};

static const double CENTRE_SECONDS[FX_SIDES] = {0.05, 0.07};
static const double SWING_HZ[FX_SIDES] = {3, 1};
static const double SWING_SECONDS = 0.001;

typedef struct {
  Echo echo;
  Lfo lfos[FX_SIDES];
} Chorus;

static void init(void *state, const FxSetup *setup) {
  Chorus *chorus = state;
  delay_init_sides(chorus->echo.lines, setup, CENTRE_SECONDS[1] + SWING_SECONDS);
}

static void control(void *state, const FxTick *tick) {
  Chorus *chorus = state;
  for (size_t side = 0; side < FX_SIDES; side++) {
    lfo_advance(&chorus->lfos[side], SWING_HZ[side] * tick->seconds);
    const double seconds = CENTRE_SECONDS[side] + SWING_SECONDS * lfo_sine(&chorus->lfos[side]);
    ramp_aim(&chorus->echo.times[side], seconds * tick->rate);
  }
  ramp_aim(&chorus->echo.feedback, tick->values[FEEDBACK]);
}

const EffectType fx_chorus = {
    .name = "Chorus",
    .slug = "chorus",
    .help = "A wavering slapback",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(Chorus),
    .init = init,
    .control = control,
    .process = echo_process,
};
