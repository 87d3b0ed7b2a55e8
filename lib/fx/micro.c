// SPDX-License-Identifier: MIT
#include "fx/micro.h"

#include "base/mem.h"
#include "base/ring.h"
#include "fx/micro_looper.h"

#include <math.h>
#include <stdlib.h>

enum { READINGS_HZ = 60, QUEUE_LENGTH = 64 };

enum {
  BPM,
  DIVISION,
  CAPTURE,
  RATE,
  MODE,
  DECAY,
  MIX,
  RETRIGGER,
  STOP,
  INPUT_LEVEL,
  OUTPUT_LEVEL,
  LOOPING,
  PROGRESS,
  ITERATION,
  PLAYBACK_RATE,
  PARAM_COUNT,
};

struct Micro {
  MicroLooper *looper;
  Param *params[PARAM_COUNT];
  Ring *events;            ///< Of MicroEvent: a press shorter than a period still counts.
  Ring *readings;          ///< Of MicroReadings.
  size_t reading_interval; ///< Frames.
  size_t until_reading;    ///< The callback's own.
};

// The queue fills only while no audio runs. Presses then give way, so that a release always fits.
static void send(Micro *micro, MicroEvent event) {
  const bool starts_sound = event == MICRO_PRESS || event == MICRO_RETRIGGER;
  if (!starts_sound || ring_writable(micro->events) > QUEUE_LENGTH / 2) {
    ring_write(micro->events, &event, 1);
  }
}

static bool on_capture(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)error;
  const bool down = message->numbers[0] >= 0.5;
  if (down != (param_load(param) >= 0.5)) {
    send(context, down ? MICRO_PRESS : MICRO_RELEASE);
  }
  return true;
}

static bool on_action(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)message;
  (void)error;
  send(context, (MicroEvent)param_spec(param)->index);
  return true;
}

static const double RATE_DETENTS[] = {-2, -1, -0.5, 0.5, 1, 2, NAN};
static const char *const MODE_NAMES[] = {"oneshot", "loop", "gate", "stutter", NULL};

static const ParamSpec SPECS[PARAM_COUNT] = {
    [BPM] = {"/micro/bpm", PARAM_FLOAT, PARAM_CONTROL, 20, 400, 120, .unit = "BPM",
             .help = "Tempo of captures while there is no shared tempo"},
    [DIVISION] = {"/micro/division", PARAM_INT, PARAM_CONTROL, 0, MICRO_DIVISIONS - 1, 4,
                  .help = "Length of the next capture: 1/16, 1/8, 1/4, 1/2, 1, 2, 4 or 8 beats"},
    [CAPTURE] = {"/micro/capture", PARAM_FLOAT, PARAM_READ | PARAM_WRITE | PARAM_MOMENTARY, 0, 1,
                 .help = "Rising to 0.5 or more loops what was just played", .handler = on_capture},
    [RATE] = {"/micro/rate", PARAM_FLOAT, PARAM_CONTROL, -4, 4, 1,
              .help = "Playback speed; backwards below 0", .detents = RATE_DETENTS},
    [MODE] = {"/micro/mode", PARAM_CHOICE, PARAM_CONTROL, .initial = MICRO_LOOP,
              .choices = MODE_NAMES, .help = "How a capture plays"},
    [DECAY] = {"/micro/decay", PARAM_FLOAT, PARAM_CONTROL, 0, 1, 1,
               .help = "Gain from each pass to the next"},
    [MIX] = {"/micro/mix", PARAM_FLOAT, PARAM_CONTROL, 0, 100, 100, .unit = "%",
             .help = "The loop's share of the sound while it plays"},
    [RETRIGGER] = {"/micro/retrigger", PARAM_ACTION, PARAM_WRITE,
                   .help = "Play the last capture again from its start", .handler = on_action,
                   .index = MICRO_RETRIGGER},
    [STOP] = {"/micro/stop", PARAM_ACTION, PARAM_WRITE, .help = "End playback",
              .handler = on_action, .index = MICRO_STOP},
    [INPUT_LEVEL] = {"/micro/input_level", PARAM_FLOAT, PARAM_READ, 0, 1,
                     .help = "Smoothed amplitude of the input"},
    [OUTPUT_LEVEL] = {"/micro/output_level", PARAM_FLOAT, PARAM_READ, 0, 1,
                      .help = "Smoothed amplitude of the output"},
    [LOOPING] = {"/micro/looping", PARAM_BOOL, PARAM_READ, .help = "Whether a capture is playing"},
    [PROGRESS] = {"/micro/progress", PARAM_FLOAT, PARAM_READ, 0, 1,
                  .help = "Position within the loop"},
    [ITERATION] = {"/micro/iteration", PARAM_INT, PARAM_READ, 0, MICRO_MAX_ITERATION,
                   .help = "Passes completed"},
    [PLAYBACK_RATE] = {"/micro/playback_rate", PARAM_FLOAT, PARAM_READ, -4, 4, 1,
                       .help = "Playback speed, as smoothed"},
};

Micro *micro_new(ParamTable *table, double rate) {
  Micro *micro = mem_new_resident(1, sizeof *micro);
  micro->looper = micro_looper_new(rate);
  micro->events = ring_new(QUEUE_LENGTH, sizeof(MicroEvent));
  micro->readings = ring_new(QUEUE_LENGTH, sizeof(MicroReadings));
  micro->reading_interval = (size_t)lround(rate / READINGS_HZ);
  micro->until_reading = micro->reading_interval;
  for (size_t i = 0; i < PARAM_COUNT; i++) {
    ParamSpec spec = SPECS[i];
    spec.context = micro;
    micro->params[i] = param_declare(table, &spec);
  }
  return micro;
}

void micro_free(Micro *micro) {
  if (micro) {
    micro_looper_free(micro->looper);
    ring_free(micro->events);
    ring_free(micro->readings);
    free(micro);
  }
}

void micro_process(Micro *micro, float *left, float *right, size_t frames, double shared_bpm) {
  // Events first: a control that was set before a press is then seen along with it.
  MicroEvent event = MICRO_STOP;
  while (ring_read(micro->events, &event, 1)) {
    micro_looper_send(micro->looper, event);
  }
  Param *const *params = micro->params;
  const MicroControls controls = {
      .bpm = shared_bpm > 0 ? fmin(shared_bpm, SPECS[BPM].max) : param_load(params[BPM]),
      .division = (int)param_load(params[DIVISION]),
      .mode = (MicroMode)param_load(params[MODE]),
      .rate = param_load(params[RATE]),
      .decay = param_load(params[DECAY]),
      .mix = param_load(params[MIX]) / 100,
  };
  for (size_t done = 0; done < frames;) {
    const size_t run = frames - done < micro->until_reading ? frames - done : micro->until_reading;
    micro_looper_process(micro->looper, &controls, left + done, right + done, run);
    done += run;
    micro->until_reading -= run;
    if (micro->until_reading == 0) {
      const MicroReadings readings = micro_looper_readings(micro->looper);
      ring_write(micro->readings, &readings, 1);
      micro->until_reading = micro->reading_interval;
    }
  }
}

void micro_poll(Micro *micro) {
  MicroReadings readings;
  while (ring_read(micro->readings, &readings, 1)) {
    param_publish_number(micro->params[INPUT_LEVEL], readings.input_level);
    param_publish_number(micro->params[OUTPUT_LEVEL], readings.output_level);
    param_publish_number(micro->params[LOOPING], readings.looping);
    param_publish_number(micro->params[PROGRESS], readings.progress);
    param_publish_number(micro->params[ITERATION], readings.iteration);
    param_publish_number(micro->params[PLAYBACK_RATE], readings.rate);
  }
}
