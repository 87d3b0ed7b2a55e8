// SPDX-License-Identifier: MIT
// Thin echoes that bounce between left and right. Each time you pick a note, they get a new time
// and a new feedback, chosen at random between your limits. A band-pass filter gives them their
// colour.
//
// Unlike COSMO's, `Level` scales the echoes at any width, and `Width` mixes the sides evenly. New
// limits for the time, and lower limits for the feedback, act at once and do not wait for the next
// note.
#include "base/rng.h"
#include "fx/dsp/delay.h"
#include "fx/dsp/filter.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"
#include "fx/effects/effects.h"

enum {
  THRESHOLD,
  TIME_MIN,
  TIME_MAX,
  FEEDBACK_MIN,
  FEEDBACK_MAX,
  WIDTH,
  LEVEL,
  PORTAMENTO,
  CENTRE,
  BANDWIDTH
};

static const FxArgument ARGUMENTS[] = {
    {"Threshold", "threshold", 0.1, {FX_EXP, 0.0001F, 1, 10, ""}},
    {"DelayTime Min", "time_min", 0.1, {FX_EXP, 0.0001F, 2, 10, "s"}},
    {"DelayTime Max", "time_max", 0.2, {FX_EXP, 0.0001F, 2, 10, "s"}},
    {"Feedback Min", "feedback_min", 0.5, {FX_LINEAR, 0, 1.2F, 0, ""}},
    {"Feedback Max", "feedback_max", 0.9, {FX_LINEAR, 0, 1.2F, 0, ""}},
    {"Width", "width", 1, FX_UNIT},
    {"Level", "level", 1, FX_UNIT},
    {"Portamento time", "portamento", 0.1, {FX_EXP, 0, 5, 10, "s"}},
    {"Cutoff frequency", "cutoff", 0.5, {FX_LOG, 50, 10000, 0.05F, "Hz"}, .half_time = 0.05F},
    {"Bandwidth", "bandwidth", 0.1, {FX_EXP, 600, 22050, 30, "Hz"}, .half_time = 0.05F},
    FX_MIX(0.5),
};

static const double LISTENING_HZ = 10;
static const FxScale TIME_DRAW = {FX_EXP, 0, 1, 8, ""};

typedef struct {
  Delay line;
  Svf filter;
} Tap;

typedef struct {
  Tap lead; ///< Sets the left echoes half way between the right ones.
  Tap loops[FX_SIDES];
  SvfTuning tuning;
  Ramp centre, bandwidth; ///< In cycles a frame.
  Rng random;
  float power;
  float power_weight;
  bool loud;
  float time_draw; ///< 0..1 between the limits.
  float drawn_feedback;
  Ramp time;
  Ramp feedback;
  Ramp crosstalk;
  Ramp level;
} TriggerDelay;

static void init(void *state, const FxSetup *setup) {
  TriggerDelay *delay = state;
  const double longest = ARGUMENTS[TIME_MAX].scale.high;
  delay->random = (Rng){setup->seed};
  delay->power_weight = one_pole_tune(LISTENING_HZ / setup->rate);
  delay_init(&delay->lead.line, setup, longest);
  delay_init(&delay->loops[0].line, setup, 2 * longest);
  delay_init(&delay->loops[1].line, setup, 2 * longest);
}

static void draw_on_attack(TriggerDelay *delay, const float *values) {
  const bool loud = sqrtf(delay->power) > values[THRESHOLD];
  if (loud && !delay->loud) {
    const float span = values[FEEDBACK_MAX] - values[FEEDBACK_MIN];
    delay->time_draw = fx_scale(&TIME_DRAW, rng_uniform(&delay->random));
    delay->drawn_feedback = values[FEEDBACK_MIN] + span * rng_uniform(&delay->random);
  }
  delay->loud = loud;
}

static void control(void *state, const FxTick *tick) {
  TriggerDelay *delay = state;
  const float *values = tick->values;
  draw_on_attack(delay, values);

  const float span = fabsf(values[TIME_MAX] - values[TIME_MIN]);
  const double wanted =
      (fminf(values[TIME_MIN], values[TIME_MAX]) + span * delay->time_draw) * tick->rate;
  const bool glides = delay->time.started && values[PORTAMENTO] > 0;
  const double remaining = glides ? exp2(-tick->seconds / values[PORTAMENTO]) : 0;
  ramp_aim(&delay->time, wanted + remaining * (delay->time.target - wanted));
  // Lowering both limits tames a loop that is too loud, without waiting for a trigger.
  const float most = fmaxf(values[FEEDBACK_MIN], values[FEEDBACK_MAX]);
  ramp_aim(&delay->feedback, fminf(delay->drawn_feedback, most));
  ramp_aim(&delay->crosstalk, 1 - values[WIDTH]);
  ramp_aim(&delay->level, values[LEVEL]);
  ramp_aim(&delay->centre, values[CENTRE] / tick->rate);
  ramp_aim(&delay->bandwidth, values[BANDWIDTH] / tick->rate);
  delay->tuning = svf_tune_bandpass(delay->centre.target, delay->bandwidth.target);
}

// Linear up to the knee, and level from twice that on.
static float soft_clip(float x) {
  const float knee = 0.45F;
  const float size = fabsf(x);
  if (size <= knee) {
    return x;
  }
  const float over = shape_clamp(size / knee - 1, 0, 1);
  return copysignf(knee * (1 + over / (1 + over * over)), x);
}

static float run_loop(Tap *loop, const SvfTuning *tuning, double time, float feedback,
                      float input) {
  const float clipped = soft_clip(delay_read_cubic(&loop->line, time));
  const float echo = svf_bandpass(&loop->filter, tuning, clipped);
  delay_write(&loop->line, input + feedback * echo);
  return echo;
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  TriggerDelay *delay = state;
  const SvfTuning *tuning = &delay->tuning;
  for (size_t i = 0; i < frames; i++) {
    // The tuning scales the output, so a jump at each tick would click.
    if (delay->centre.step != 0 || delay->bandwidth.step != 0) {
      delay->tuning =
          svf_tune_bandpass(ramp_next_exact(&delay->centre), ramp_next_exact(&delay->bandwidth));
    }
    const double time = ramp_next_exact(&delay->time);
    const float feedback = ramp_next(&delay->feedback);
    const float crosstalk = ramp_next(&delay->crosstalk);
    const float sum = audio[0][i] + audio[1][i];
    one_pole_step(&delay->power, delay->power_weight, sum * sum);

    const float lead =
        svf_bandpass(&delay->lead.filter, tuning, delay_read_cubic(&delay->lead.line, time));
    delay_write(&delay->lead.line, audio[0][i]);
    const float left = lead + run_loop(&delay->loops[0], tuning, 2 * time, feedback, lead);
    const float right = run_loop(&delay->loops[1], tuning, 2 * time, feedback, audio[1][i]);
    audio[0][i] = left + crosstalk * right;
    audio[1][i] = right + crosstalk * left;
  }
  ramp_amplify(&delay->level, audio, frames);
}

const EffectType fx_trigger_delay = {
    .name = "TriggerDelay",
    .slug = "triggerdelay",
    .help = "Ping-pong echoes whose time and feedback are drawn anew at each attack",
    FX_ARGUMENTS(ARGUMENTS),
    .has_mix = true,
    .state_size = sizeof(TriggerDelay),
    .init = init,
    .control = control,
    .process = process,
};
