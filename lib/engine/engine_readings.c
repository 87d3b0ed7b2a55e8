// SPDX-License-Identifier: MIT
#include "engine/engine_readings.h"

#include "base/log.h"
#include "base/mem.h"

#include <stdio.h>
#include <stdlib.h>

static const double METER_INTERVAL_SECONDS = 1.0 / 60;
static const double LATENT_SPAN = 4;
static const char *const STATE_NAMES[] = {"empty",       "recording", "playing",
                                          "overdubbing", "stopped",   NULL};

typedef struct {
  Param *state, *armed, *level, *latents, *influence, *outline, *arrangement, *grown, *length,
      *stereo, *position, *undo_steps, *redo_steps;
} LoopReadings;

struct Readings {
  const CodecInfo *codec;
  int loop_count;
  int input_count;
  int rate;
  double next_meters;
  LoopReadings loops[LOOPER_MAX_LOOPS];
  Param *input_levels[ENGINE_MAX_INPUTS], *clipping[ENGINE_MAX_INPUTS];
  Param *output_level, *limiting;
  Param *load, *late_blocks, *latency, *latency_frames, *margin, *shedding;
};

static ParamSpec reading(ParamType type, double max, const char *unit, const char *help) {
  return (ParamSpec){NULL, type, PARAM_READ, 0, max, .unit = unit, .help = help};
}

static ParamSpec vector(size_t length, double min, double max, const char *help) {
  return (ParamSpec){NULL, PARAM_VECTOR, PARAM_READ, min, max, .length = length, .help = help};
}

static LoopReadings declare_loop(const Readings *readings, ParamTable *table, int loop) {
  const size_t features = readings->codec->features;
  const size_t shown = features < LOOPER_MAX_SHOWN_LATENTS ? features : LOOPER_MAX_SHOWN_LATENTS;
  LoopReadings params = {0};
  const struct {
    Param **param;
    const char *name;
    ParamSpec spec;
  } rows[] = {
      {&params.state,
       "state",
       {NULL, PARAM_CHOICE, PARAM_READ, .choices = STATE_NAMES, .help = "What the loop is doing"}},
      {&params.armed, "armed",
       reading(PARAM_BOOL, 0, NULL, "A press or release is waiting for its quantised point")},
      {&params.level, "level",
       reading(PARAM_FLOAT, 1, NULL, "Linear RMS level before gain; the input's while recording")},
      {&params.latents, "latents",
       vector(shown, -LATENT_SPAN, LATENT_SPAN, "The loop's present sound, as the codec sees it")},
      {&params.influence, "influence",
       vector((size_t)readings->loop_count, 0, 1, "Each loop's share in what this loop plays")},
      {&params.outline, "outline",
       vector(LOOPER_SHOWN_PARTS, 0, 1,
              "The level of each equal part of the take, over the loudest")},
      {&params.arrangement, "arrangement",
       vector(LOOPER_SHOWN_PARTS, 0, 1,
              "Where in the take each equal part of the lap now comes from")},
      {&params.grown, "grown",
       vector(LOOPER_SHOWN_PARTS, 0, LOOPER_MAX_LOOPS,
              "For each of those parts: 0 if it was played, or else the loop whose sound it grew "
              "from")},
      {&params.length, "length",
       reading(PARAM_FLOAT, LOOPER_MAX_TAKE_SECONDS, "s",
               "The length of the take, at the present tempo")},
      {&params.stereo, "stereo", reading(PARAM_BOOL, 0, NULL, "The loop plays in stereo")},
      {&params.position, "position",
       reading(PARAM_FLOAT, 1, NULL, "How far the playhead is through the lap")},
      {&params.undo_steps, "undo_steps",
       reading(PARAM_INT, LOOPER_UNDO_STEPS, NULL, "How many steps can be undone")},
      {&params.redo_steps, "redo_steps",
       reading(PARAM_INT, LOOPER_UNDO_STEPS, NULL, "How many steps can be redone")},
  };
  for (size_t i = 0; i < COUNT_OF(rows); i++) {
    *rows[i].param = param_declare_at(table, &rows[i].spec, "/loop/%d/%s", loop + 1, rows[i].name);
  }
  return params;
}

static Param *declare(ParamTable *table, const char *address, ParamSpec spec) {
  spec.address = address;
  return param_declare(table, &spec);
}

static void declare_meters(Readings *readings, ParamTable *table) {
  const ParamSpec level =
      reading(PARAM_FLOAT, 1, NULL, "Linear peak level before the input's gain");
  const ParamSpec clipping =
      reading(PARAM_BOOL, 0, NULL, "The input reached full scale in the last two seconds");
  for (int input = 0; input < readings->input_count; input++) {
    readings->input_levels[input] = param_declare_at(table, &level, "/input/%d/level", input + 1);
    readings->clipping[input] = param_declare_at(table, &clipping, "/input/%d/clipping", input + 1);
  }
  readings->output_level = declare(table, "/master/level",
                                   reading(PARAM_FLOAT, 1, NULL, "The output's linear peak level"));
  readings->limiting = declare(table, "/master/limiting",
                               reading(PARAM_FLOAT, 60, "dB", "How far the limiter turns it down"));
}

static void declare_status(Readings *readings, ParamTable *table) {
  readings->load =
      declare(table, "/status/load",
              reading(PARAM_FLOAT, 1, NULL, "The share of each block's time spent computing it"));
  readings->late_blocks =
      declare(table, "/status/late_blocks",
              reading(PARAM_INT, 0, NULL, "Blocks that were not ready in time"));
  readings->latency =
      declare(table, "/status/latency",
              reading(PARAM_FLOAT, 0, "ms", "From an input to the same sound through /thru"));
  readings->latency_frames = declare(table, "/status/latency_frames",
                                     reading(PARAM_INT, 0, "frames", "The same in frames"));
  readings->margin =
      declare(table, "/status/margin",
              reading(PARAM_FLOAT, 0, "ms", "The time allowed for computing a block"));
  readings->shedding = declare(
      table, "/status/shedding",
      reading(PARAM_BOOL, 0, NULL, "Overloaded: the loops only repeat their takes for now"));
  param_publish_text(
      declare(table, "/status/model", reading(PARAM_TEXT, 0, NULL, "builtin, or the model's file")),
      readings->codec->name);
  param_publish_text(
      declare(table, "/status/engine",
              reading(PARAM_TEXT, 0, NULL, "What runs the model: builtin, native or torch")),
      readings->codec->engine);
}

Readings *readings_new(ParamTable *table, const CodecInfo *codec, const Controls *controls,
                       int sample_rate) {
  Readings *readings = mem_new(1, sizeof *readings);
  readings->codec = codec;
  readings->loop_count = controls->loop_count;
  readings->input_count = controls->input_count;
  readings->rate = sample_rate;
  for (int loop = 0; loop < readings->loop_count; loop++) {
    readings->loops[loop] = declare_loop(readings, table, loop);
  }
  declare_meters(readings, table);
  declare_status(readings, table);
  return readings;
}

void readings_free(Readings *readings) {
  if (readings && control_is_on(readings->shedding)) {
    log_withdraw("overload");
  }
  free(readings);
}

static void publish_state(const Readings *readings, int loop, const PipelineReport *report) {
  const LoopReadings *params = &readings->loops[loop];
  const LoopReading *now = &report->loops[loop];
  // The state goes last, so that whoever waits for it finds the rest up to date.
  param_publish_number(params->length, now->lap / readings->codec->sample_rate);
  param_publish_number(params->stereo, now->channels > 1);
  param_publish_number(params->undo_steps, now->undo_steps);
  param_publish_number(params->redo_steps, now->redo_steps);
  param_publish_number(params->armed, report->armed[loop]);
  param_publish_number(params->state, now->state);
}

static void publish_motion(const Readings *readings, int loop, const PipelineReport *report) {
  const LoopReadings *params = &readings->loops[loop];
  const LoopReading *now = &report->loops[loop];
  param_publish_number(params->position, now->state == LOOP_STOPPED ? 0 : now->place);
  param_publish_number(params->level, now->level);
  param_publish_floats(params->latents, now->latents, (size_t)now->latent_count);
  param_publish_floats(params->outline, now->outline, LOOPER_SHOWN_PARTS);
  param_publish_floats(params->arrangement, now->arrangement, LOOPER_SHOWN_PARTS);
  param_publish_floats(params->grown, now->grown, LOOPER_SHOWN_PARTS);
  param_publish_floats(params->influence, now->influence, (size_t)readings->loop_count);
}

static void publish_status(const Readings *readings, const ReadingValues *values) {
  const bool shedding = values->pipeline->shedding;
  if (shedding && !control_is_on(readings->shedding)) {
    log_standing("overload",
                 "this machine cannot keep up, so the loops only repeat their takes for now; "
                 "close other programs, or use fewer loops or a lighter model");
  } else if (!shedding && control_is_on(readings->shedding)) {
    log_withdraw("overload");
    log_info("the loops are living again");
  }
  param_publish_number(readings->shedding, shedding);
  param_publish_number(readings->late_blocks, (double)values->late_blocks);
  param_publish_number(readings->latency_frames, values->latency);
  param_publish_number(readings->latency, 1000.0 * values->latency / readings->rate);
  param_publish_number(readings->margin,
                       1000.0 * (double)values->pipeline->margin / readings->rate);
}

static void publish_meters(const Readings *readings, const ReadingValues *values) {
  for (int input = 0; input < readings->input_count; input++) {
    param_publish_number(readings->input_levels[input], values->meters.input_levels[input]);
    param_publish_number(readings->clipping[input], values->meters.clipping[input]);
  }
  param_publish_number(readings->output_level, values->meters.output_level);
  param_publish_number(readings->limiting, 20 * log10(1.0 / values->meters.limiter_gain));
  param_publish_number(readings->load, values->pipeline->load);
}

void readings_publish(Readings *readings, const ReadingValues *values, double now) {
  if (now >= readings->next_meters) {
    readings->next_meters = fmax(readings->next_meters + METER_INTERVAL_SECONDS, now);
    for (int loop = 0; loop < readings->loop_count; loop++) {
      publish_motion(readings, loop, values->pipeline);
    }
    publish_meters(readings, values);
  }
  for (int loop = 0; loop < readings->loop_count; loop++) {
    publish_state(readings, loop, values->pipeline);
  }
  publish_status(readings, values);
}

void readings_tell(const LooperNotice *notice, Param *record) {
  const char *text = looper_notice_text(notice->kind);
  Error error;
  switch (notice->kind) {
  case LOOPER_TAKE_KEPT:
    error_format(&error, "loop %d: erased", notice->loop + 1);
    log_withdraw(error.text);
    log_debug("loop %d: %s", notice->loop + 1, text);
    break;
  case LOOPER_TAKE_LOST:
  case LOOPER_LOOP_BUSY:
    error_format(&error, "%s", text);
    param_report_failure(record, &error);
    break;
  case LOOPER_TAKE_SILENT:
  case LOOPER_TAKE_TRIMMED:
  case LOOPER_FIT_REPEATED:
    log_warning("loop %d: %s", notice->loop + 1, text);
    break;
  default:
    log_info("loop %d: %s", notice->loop + 1, text);
  }
}
