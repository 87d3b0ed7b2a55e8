// SPDX-License-Identifier: MIT
// Makes the level pulse. It is a flutter when it is fast, and a swell through silence when it is
// slow. The gain is the sine of an angle that swings to and fro.
//
// Unlike COSMO's, a depth of 0 is neither silent nor frozen, because the dry signal fades in below
// 0.5. Both sides have the same level, half way between COSMO's two, which differ by 1 dB. The
// shape of the pulse does not depend on how the controls were moved before.
#include "fx/dsp/lfo.h"
#include "fx/dsp/ramp.h"
#include "fx/effects/effects.h"

enum { FREQUENCY, DEPTH };

static const FxArgument ARGUMENTS[] = {
    {"Frequency", "frequency", 0.8, {FX_EXP, 0.001F, 15, 30, "Hz"}, .half_time = 0.1F},
    {"Depth", "depth", 1, FX_UNIT, .half_time = 0.01F, .spellings = {"On/off"}},
};

// The gain is the sine of an angle that the LFO swings to and fro. These lie half way between
// the original's left and right.
static const double PEAK = 0.474;
static const double SWING_HZ = 4.4;
static const double NARROW_SWING = 0.65; ///< Radians.

typedef struct {
  Lfo lfo;
  double angle;
  Ramp gain;
} Tremolo;

// In the original this depends on how the controls have moved. Here a narrow swing flutters about
// the crest, and a wide one passes evenly through zero, as the original does after a plain start.
static double centre_angle(double swing) {
  const double narrowness = (M_PI / 2 - swing) / (M_PI / 2 - NARROW_SWING);
  return M_PI / 2 * fmin(fmax(narrowness, 0), 1);
}

static void control(void *state, const FxTick *tick) {
  Tremolo *tremolo = state;
  const double depth = tick->values[DEPTH];
  const double swing = SWING_HZ / tick->values[FREQUENCY];
  const double cycles = tick->values[FREQUENCY] * tick->seconds;
  const double before = lfo_cosine(&tremolo->lfo);
  lfo_advance(&tremolo->lfo, cycles);
  const double now = lfo_cosine(&tremolo->lfo);

  // Taking the settled angle at once would spin it through many turns when a control moves.
  const double settled = depth * (centre_angle(swing) - swing * now);
  tremolo->angle += depth * swing * (before - now);
  tremolo->angle += (settled - tremolo->angle) * (tremolo->gain.started ? 2 * cycles : 1);

  const double dry = fmax(1 - 2 * depth, 0);
  ramp_aim(&tremolo->gain, dry + (1 - dry) * PEAK * sin(tremolo->angle));
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Tremolo *tremolo = state;
  ramp_amplify(&tremolo->gain, audio, frames);
}

const EffectType fx_tremolo = {
    .name = "Tremolo",
    .slug = "tremolo",
    .help = "A flutter when fast, a swell through silence when slow",
    FX_ARGUMENTS(ARGUMENTS),
    .state_size = sizeof(Tremolo),
    .control = control,
    .process = process,
};
