// SPDX-License-Identifier: MIT
// A plain tape loop inside a rack. It records for up to 20 s while `Record/Play` is on, and repeats
// that once you turn it off. Any change of `Stop/start` pauses the loop or lets it go on.
//
// Unlike COSMO's, the loop's seam and its pauses fade over 64 frames, so they do not click. A
// paused loop is silent.
#include "fx/dsp/fx_memory.h"
#include "fx/dsp/ramp.h"
#include "fx/dsp/shape.h"
#include "fx/effects/effects.h"

enum { RECORD, STOP_START, SPEED, REVERSE, THROUGH };

// Speed is smoothed here, after Reverse has given it its sign.
static const FxArgument ARGUMENTS[] = {
    {"Record/Play", "record", 0, FX_ON_OFF},
    {"Stop/start", "stop", 0, FX_ON_OFF, .spellings = {"Play_Stop"}},
    {"Speed", "speed", 0.5, {FX_LINEAR, 0, 2, 0, "times"}},
    {"Reverse", "reverse", 0, FX_ON_OFF},
    {"Audio Through", "through", 1, FX_ON_OFF},
};

static const double LONGEST_SECONDS = 20;
static const double SPEED_HALF_TIME = 0.05;
static const double SEAM_FRAMES = 64;
static const double SLOWEST_HEARD = 0.02; ///< A loop at rest would hold one sample as an offset.

typedef struct {
  float *takes[FX_SIDES];
  size_t capacity;
  size_t length;
  double position;
  bool record;    ///< The switch.
  bool recording; ///< Follows it a tick late, once the old loop has faded.
  bool stop_start;
  bool paused;
  Ramp speed;
  Ramp level;
  Ramp through;
} SimpleLooper;

static void init(void *state, const FxSetup *setup) {
  SimpleLooper *looper = state;
  looper->capacity = (size_t)(LONGEST_SECONDS * setup->rate);
  for (size_t side = 0; side < FX_SIDES; side++) {
    looper->takes[side] = fx_memory_take(setup->memory, (looper->capacity + 1) * sizeof(float));
  }
}

static void follow_switches(SimpleLooper *looper, bool record, bool stop_start) {
  if (looper->record && !looper->recording) {
    looper->length = 0;
    looper->position = 0;
    looper->paused = false;
  }
  looper->recording = looper->record;
  looper->record = record;
  if (stop_start != looper->stop_start) {
    looper->stop_start = stop_start;
    looper->paused = !looper->paused;
  }
}

static void control(void *state, const FxTick *tick) {
  SimpleLooper *looper = state;
  follow_switches(looper, tick->values[RECORD] > 0, tick->values[STOP_START] > 0);

  const double wanted = tick->values[REVERSE] > 0 ? -tick->values[SPEED] : tick->values[SPEED];
  const double gap = looper->speed.started ? looper->speed.target - wanted : 0;
  const double speed = wanted + gap * exp2(-tick->seconds / SPEED_HALF_TIME);
  const bool silent = looper->record || looper->recording || looper->paused;
  ramp_aim(&looper->speed, speed);
  ramp_aim(&looper->level, silent ? 0 : fmin(fabs(speed) / SLOWEST_HEARD, 1));
  ramp_aim(&looper->through, tick->values[THROUGH]);
}

static void record(SimpleLooper *looper, float *const audio[FX_SIDES], size_t frames) {
  for (size_t i = 0; i < frames && looper->length < looper->capacity; i++) {
    looper->takes[0][looper->length] = audio[0][i];
    looper->takes[1][looper->length] = audio[1][i];
    looper->length++;
  }
}

static void play(SimpleLooper *looper, float *const audio[FX_SIDES], size_t frames) {
  const double length = (double)looper->length;
  for (size_t i = 0; i < frames; i++) {
    const size_t at = (size_t)looper->position;
    const size_t after = at + 1 < looper->length ? at + 1 : 0;
    const float fraction = (float)(looper->position - (double)at);
    const float gain =
        ramp_next(&looper->level) * shape_edges(looper->position, length, SEAM_FRAMES);
    for (size_t side = 0; side < FX_SIDES; side++) {
      const float *take = looper->takes[side];
      audio[side][i] += gain * (take[at] + fraction * (take[after] - take[at]));
    }
    looper->position += ramp_next_exact(&looper->speed);
    looper->position -= length * floor(looper->position / length);
  }
}

static void process(void *state, float *const audio[FX_SIDES], size_t frames) {
  SimpleLooper *looper = state;
  if (looper->recording) {
    record(looper, audio, frames);
  }
  ramp_amplify(&looper->through, audio, frames);
  const bool heard = looper->level.target > 0 || looper->level.step < 0;
  if (heard && !looper->recording && looper->length > 0) {
    play(looper, audio, frames);
  }
}

const EffectType fx_simple_looper = {
    .name = "SimpleLooper",
    .slug = "simplelooper",
    .help = "Records while a switch is held, then loops at any speed",
    FX_ARGUMENTS(ARGUMENTS),
    .state_size = sizeof(SimpleLooper),
    .init = init,
    .control = control,
    .process = process,
};
