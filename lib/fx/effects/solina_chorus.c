// SPDX-License-Identifier: MIT
// The thick, shimmering chorus of a 1970s string machine, made of three slightly detuned voices.
//
// Unlike COSMO's, a mix of 1 gives the effect alone. Stereo mode works: above 0.5, the right side's
// oscillators run half a cycle after the left side's.
#include "fx/dsp/delay.h"
#include "fx/dsp/lfo.h"
#include "fx/dsp/ramp.h"
#include "fx/effects/effects.h"

enum { FREQUENCY_1, DEPTH_1, FREQUENCY_2, DEPTH_2, STEREO };

static const FxArgument ARGUMENTS[] = {
    {"LFO1 Frequency", "frequency1", 0.02, {FX_EXP, 0.001F, 10, 10, "Hz"}},
    {"LFO1 Amp", "amp1", 0.6, {FX_LINEAR, 0, 1, 0, "ms"}},
    {"LFO2 Frequency", "frequency2", 0.6, {FX_EXP, 0.001F, 10, 10, "Hz"}},
    {"LFO2 Amp", "amp2", 0.2, {FX_LINEAR, 0, 1, 0, "ms"}},
    {"Stereo mode on/off", "stereo", 1, FX_ON_OFF, .half_time = 0.05F},
    FX_MIX(0.5),
};

enum { TAPS = 3 };
static const double TAP_PHASES[TAPS] = {0, 0.333, -0.333};
static const double SHORTEST_MS = 5;

typedef struct {
  Delay lines[FX_SIDES];
  Lfo lfos[2];
  Ramp times[FX_SIDES][TAPS];
} SolinaChorus;

static void init(void *state, const FxSetup *setup) {
  SolinaChorus *chorus = state;
  delay_init_sides(chorus->lines, setup, (SHORTEST_MS + 2) / 1000);
}

static double scallop(const Lfo *lfo, double offset) {
  return 1 - fabs(sin(M_PI * (lfo->phase + offset)));
}

static void control(void *state, const FxTick *tick) {
  SolinaChorus *chorus = state;
  const float *values = tick->values;
  lfo_advance(&chorus->lfos[0], values[FREQUENCY_1] * tick->seconds);
  lfo_advance(&chorus->lfos[1], values[FREQUENCY_2] * tick->seconds);
  for (size_t side = 0; side < FX_SIDES; side++) {
    for (size_t tap = 0; tap < TAPS; tap++) {
      const double offset = TAP_PHASES[tap] + 0.5 * (double)side * values[STEREO];
      const double ms = SHORTEST_MS + values[DEPTH_1] * scallop(&chorus->lfos[0], offset) +
                        values[DEPTH_2] * scallop(&chorus->lfos[1], offset);
      ramp_aim(&chorus->times[side][tap], ms / 1000 * tick->rate);
    }
  }
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  SolinaChorus *chorus = state;
  for (size_t side = 0; side < FX_SIDES; side++) {
    Delay *line = &chorus->lines[side];
    for (size_t i = 0; i < frames; i++) {
      float sum = 0;
      for (size_t tap = 0; tap < TAPS; tap++) {
        sum += delay_read_cubic(line, ramp_next_exact(&chorus->times[side][tap]));
      }
      delay_write(line, audio[side][i]);
      audio[side][i] = sum / TAPS;
    }
  }
}

const EffectType fx_solina_chorus = {
    .name = "SolinaChorus",
    .slug = "solinachorus",
    .help = "The three-voice chorus of a string ensemble",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(SolinaChorus),
    .init = init,
    .control = control,
    .process = process,
};
