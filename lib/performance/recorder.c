// SPDX-License-Identifier: MIT
#include "performance/recorder.h"

#include "base/file.h"
#include "base/mem.h"
#include "engine/engine.h"
#include "map/map_part.h"
#include "param/pattern.h"
#include "performance/performance_files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double WRITING_SECONDS = 0.25;

enum { TAP_FRAMES = 2048, MAX_BACKLOG_BYTES = 64 << 20 };

typedef struct {
  Bytes events, pairs;
} Backlog;

struct PerformanceRecorder {
  Rig *rig;
  RecorderOptions options;
  Backlog gathering;
  double next_writing;
  bool stopped, overflowed;
  bool busy; ///< The worker has the fields below.

  PerformanceFiles *files;
  Backlog writing;
  bool opened, is_last, failed;
  char *name, *names;
  Error error;
};

static bool starts_with_any(const char *address, const char *const *starts) {
  while (*starts && strncmp(address, *starts, strlen(*starts)) != 0) {
    starts++;
  }
  return *starts != NULL;
}

// A replay must not save, delete or reload anything.
static bool is_housekeeping(const Param *param) {
  const char *address = param_address(param);
  return pattern_matches("//{save,delete}", address) ||
         starts_with_any(address, (const char *const[]){"/performance/", "/map/", "/gig/",
                                                        "/model/load", NULL});
}

// What the gig derives from the instrument's own addresses, it will derive again in the replay.
static bool follows_by_itself(const Connection *writer) {
  const ConnectionSpec *spec = writer ? connection_spec(writer) : NULL;
  return spec && (spec->owner == OWNER_GIG || spec->owner == OWNER_PATCH) && !spec->source.remote &&
         !starts_with_any(spec->source.address,
                          (const char *const[]){"/midi/", "/softstep/", "/keyboard/", NULL});
}

static void note_write(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  PerformanceRecorder *recorder = context;
  if (event == PARAM_WAS_SET && !is_housekeeping(param) &&
      !follows_by_itself(router_writer(map_router(recorder->rig)))) {
    const double time = message->time != 0 ? message->time : rig_now(recorder->rig);
    events_format_message(&recorder->gathering.events, time - recorder->options.time,
                          param_address(param), message);
  }
}

PerformanceRecorder *recorder_start(Rig *rig, const RecorderOptions *options) {
  PerformanceRecorder *recorder = mem_new(1, sizeof *recorder);
  *recorder = (PerformanceRecorder){rig, *options};
  recorder->files = performance_files_new(options->folder, options->name,
                                          options->with_audio ? rig_options(rig)->sample_rate : 0);
  if (options->with_audio) {
    // With no audio running, the engine's clock has nothing to do with the present.
    const double first_frame = engine_tap_start(rig_engine(rig));
    recorder->options.time = fabs(first_frame - options->time) < 1 ? first_frame : options->time;
  }
  ParamTable *table = rig_table(rig);
  for (Param *param = NULL; (param = param_next(table, param));) {
    if (param_spec(param)->access & PARAM_STORED && !is_housekeeping(param)) {
      const ParamMessage value = param_value(param);
      events_format_message(&recorder->gathering.events, 0, param_address(param), &value);
    }
  }
  param_observe(table, note_write, recorder);
  return recorder;
}

static void gather_audio(PerformanceRecorder *recorder) {
  float pairs[2 * TAP_FRAMES];
  for (size_t frames = TAP_FRAMES; recorder->options.with_audio && frames == TAP_FRAMES;) {
    frames = engine_tap_read(rig_engine(recorder->rig), pairs, TAP_FRAMES);
    bytes_put_floats(&recorder->gathering.pairs, pairs, 2 * frames);
  }
}

void recorder_stop(PerformanceRecorder *recorder) {
  if (recorder->stopped) {
    return;
  }
  recorder->stopped = true;
  param_unobserve(rig_table(recorder->rig), note_write, recorder);
  gather_audio(recorder);
  if (recorder->options.with_audio) {
    engine_tap_stop(rig_engine(recorder->rig));
  }
}

static void write_batch(void *context) {
  PerformanceRecorder *recorder = context;
  const bool opening = !recorder->opened;
  recorder->opened = true;
  recorder->failed = recorder->failed ||
                     (opening && !performance_files_open(recorder->files, &recorder->error)) ||
                     !performance_files_append(recorder->files, &recorder->writing.events,
                                               &recorder->writing.pairs, &recorder->error);
  if (opening) {
    recorder->name = mem_copy_text(performance_files_name(recorder->files));
  }
  if (opening || recorder->is_last) {
    recorder->names = file_list_names(recorder->options.folder, PERFORMANCE_EVENTS_SUFFIX);
  }
  if (recorder->is_last) {
    performance_files_free(recorder->files);
  }
}

static void finish_batch(void *context) {
  PerformanceRecorder *recorder = context;
  recorder->busy = false;
  free(recorder->writing.events.data);
  free(recorder->writing.pairs.data);
  if (recorder->overflowed && !recorder->failed && recorder->is_last) {
    error_format(&recorder->error, "the disk cannot keep up; record with no audio, or elsewhere");
    recorder->failed = true;
  }
  if (recorder->is_last || (recorder->names && !recorder->failed)) {
    recorder->options.notice(recorder->options.context, recorder->is_last, recorder->name,
                             recorder->names, recorder->failed ? &recorder->error : NULL);
  }
  free(recorder->names);
  recorder->names = NULL;
  if (recorder->is_last) {
    free(recorder->name);
    free(recorder);
  } else if (recorder->failed) {
    recorder_stop(recorder);
  }
}

static void hand_over(PerformanceRecorder *recorder) {
  recorder->writing = recorder->gathering;
  recorder->gathering = (Backlog){0};
  recorder->is_last = recorder->stopped;
  recorder->busy = true;
}

void recorder_poll(PerformanceRecorder *recorder, double now) {
  if (!recorder->stopped) {
    gather_audio(recorder);
  }
  if (recorder->gathering.events.size + recorder->gathering.pairs.size > MAX_BACKLOG_BYTES) {
    recorder->overflowed = true;
    recorder_stop(recorder);
  }
  if (!recorder->busy && (recorder->stopped || now >= recorder->next_writing)) {
    recorder->next_writing = now + WRITING_SECONDS;
    hand_over(recorder);
    worker_submit(rig_worker(recorder->rig), write_batch, finish_batch, recorder);
  }
}

void recorder_close(PerformanceRecorder *recorder) {
  recorder_stop(recorder);
  hand_over(recorder);
  write_batch(recorder);
  finish_batch(recorder);
}
