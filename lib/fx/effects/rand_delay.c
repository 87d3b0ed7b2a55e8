// SPDX-License-Identifier: MIT
// Pulsing, seasick echoes that swoop in pitch as their time jumps about at random, up to 0.8 s.
// `Range` sets how often it jumps.
//
// Unlike COSMO's, a mix of 0.1 or less does not bypass it. At full feedback the echoes do not grow
// without limit, just as in Chorus.
#include "base/rng.h"
#include "fx/dsp/echo.h"
#include "fx/dsp/filter.h"
#include "fx/dsp/lfo.h"
#include "fx/effects/effects.h"

enum { RANGE, FEEDBACK };

static const FxArgument ARGUMENTS[] = {
    {"Range", "range", 0.5, {FX_LINEAR, 0.001F, 15, 0, "Hz"}},
    {"Feedback", "feedback", 0.2, FX_UNIT},
    FX_MIX(0.5),
};

static const double SHORTEST_SECONDS = 0.001;
static const double SPAN_SECONDS = 0.8;
static const double OVERSHOOT = 1.1; ///< Room for that of the glide filter.
static const double EXTRA_DRAWS_HZ[FX_SIDES] = {0.2, 0.25};
static const double GLIDE_HZ = 2;
static const double PULSE_HZ = 3;
static const double PULSE_CUTOFF_HZ = 100;

typedef struct {
  Lfo clock;
  float drawn; ///< Seconds.
  Svf glide;
} Wander;

typedef struct {
  Echo echo;
  Rng random;
  Wander wanders[FX_SIDES];
  SvfTuning glide_tuning;
  Lfo pulse_lfo;
  Svf pulse_filter;
  SvfTuning pulse_tuning;
  Ramp pulse;
} RandDelay;

static float draw_time(RandDelay *delay) {
  return (float)(SHORTEST_SECONDS + SPAN_SECONDS * rng_uniform(&delay->random));
}

static void init(void *state, const FxSetup *setup) {
  RandDelay *delay = state;
  delay->random = (Rng){setup->seed};
  delay->glide_tuning = svf_tune_lowpass(GLIDE_HZ * FX_TICK / setup->rate);
  delay->pulse_tuning = svf_tune_lowpass(PULSE_CUTOFF_HZ * FX_TICK / setup->rate);
  for (size_t side = 0; side < FX_SIDES; side++) {
    delay->wanders[side].drawn = draw_time(delay);
    delay->wanders[side].glide.low = delay->wanders[side].drawn;
  }
  delay_init_sides(delay->echo.lines, setup, OVERSHOOT * SPAN_SECONDS);
}

static void control(void *state, const FxTick *tick) {
  RandDelay *delay = state;
  for (size_t side = 0; side < FX_SIDES; side++) {
    Wander *wander = &delay->wanders[side];
    const double draws_hz = tick->values[RANGE] + EXTRA_DRAWS_HZ[side];
    if (lfo_advance(&wander->clock, draws_hz * tick->seconds)) {
      wander->drawn = draw_time(delay);
    }
    const float seconds = svf_lowpass(&wander->glide, &delay->glide_tuning, wander->drawn);
    ramp_aim(&delay->echo.times[side], seconds * tick->rate);
  }
  lfo_advance(&delay->pulse_lfo, PULSE_HZ * tick->seconds);
  const float triangle = (float)lfo_triangle(&delay->pulse_lfo);
  ramp_aim(&delay->pulse, svf_lowpass(&delay->pulse_filter, &delay->pulse_tuning, triangle));
  ramp_aim(&delay->echo.feedback, tick->values[FEEDBACK]);
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  RandDelay *delay = state;
  ramp_amplify(&delay->pulse, audio, frames);
  echo_process(&delay->echo, audio, frames);
}

const EffectType fx_rand_delay = {
    .name = "RandDelay",
    .slug = "randdelay",
    .help = "Pulsing echoes that swoop between random delay times",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(RandDelay),
    .init = init,
    .control = control,
    .process = process,
};
