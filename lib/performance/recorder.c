// SPDX-License-Identifier: MIT
#include "performance/recorder.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "engine/engine.h"
#include "engine/time/timeline.h"
#include "loop/core/sizes.h"
#include "loop/core/vector.h"
#include "map/map_part.h"
#include "param/pattern.h"
#include "performance/performance_files.h"
#include "scene/scene_part.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double WRITING_SECONDS = 0.25;
// How far the beat may stray from what was last written: in time, and as a share of the tempo.
static const double BEAT_SLACK_SECONDS = 0.0005;
static const double TEMPO_SLACK = 0.001;

enum { TAP_FRAMES = 2048, MAX_BACKLOG_BYTES = 64 << 20 };

// The loops as they were at the start, or after a scene or an audio file was loaded.
typedef struct CapturedLoops {
  PerformanceRecorder *recorder;
  bool only_if_any;
  int loop; ///< The number of the only one that counts, or 0.
  Bytes scene;
  double time;
  struct CapturedLoops *next;
} CapturedLoops;

typedef struct {
  Bytes events, audio;
  CapturedLoops *loops;
} Backlog;

struct PerformanceRecorder {
  Rig *rig;
  RecorderOptions options;
  Backlog gathering;
  double next_writing;
  double first_frame;             ///< Of the audio that is recorded; NAN if there is none.
  double latest_time, patch_time; ///< Of the events so far, and of the last patch among them.
  double lead;                    ///< As last written.
  int captures;                   ///< Under way.
  EngineBeat beat;                ///< As last written,
  double beat_time;               ///< and when.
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

// A replay must not save, delete or reload anything. Nor may it load: what was loaded is recorded.
// So is the character that `next_character` chose, and the step itself would go one further.
static bool is_housekeeping(const Param *param) {
  const char *address = param_address(param);
  return pattern_matches("//{save,delete}", address) ||
         pattern_matches("/loop/*/{load,next_character}", address) ||
         pattern_matches("//patch/*", address) ||
         starts_with_any(address, (const char *const[]){"/performance/", "/recording/", "/map/",
                                                        "/gig/", "/history/", "/scene/", "/setlist",
                                                        "/model/load", NULL});
}

static bool is_patch_text(const Param *param) {
  return param_spec(param)->type == PARAM_TEXT &&
         pattern_matches("//patch/json", param_address(param));
}

// What the gig derives from the instrument's own addresses, it will derive again in the replay.
static bool follows_by_itself(const Connection *writer) {
  const ConnectionSpec *spec = writer ? connection_spec(writer) : NULL;
  return spec && (spec->owner == OWNER_GIG || spec->owner == OWNER_PATCH) && !spec->source.remote &&
         !starts_with_any(spec->source.address,
                          (const char *const[]){"/midi/", "/softstep/", "/keyboard/", NULL});
}

// Seconds into the performance. Beside recorded audio they are counted in its frames, since the
// clock drifts from those, and goes on through a dropout.
static double since_start(const PerformanceRecorder *recorder, double time) {
  const Timeline *timeline = engine_timeline(rig_engine(recorder->rig));
  return isnan(recorder->first_frame)
             ? time - recorder->options.time
             : (timeline_frame_at(timeline, time) - recorder->first_frame) / timeline->rate;
}

// On the scene queue's thread. The settings are among the events already.
static bool encode_loops(void *context, Scene *scene, Error *error) {
  CapturedLoops *loops = context;
  loops->time = rig_options(loops->recorder->rig)->live ? clock_now() : 0;
  bool wanted = !loops->only_if_any;
  for (int i = 0; !wanted && i < looper_scene_loops(scene->loops); i++) {
    wanted = looper_scene_take(scene->loops, i) != NULL;
  }
  if (loops->loop > 0) {
    looper_scene_keep_only(scene->loops, loops->loop - 1);
  }
  json_object_clear(scene->snapshot);
  return !wanted || scene_encode(scene, &loops->scene, error);
}

static void gather_loops(void *context, const Error *error) {
  CapturedLoops *loops = context;
  PerformanceRecorder *recorder = loops->recorder;
  recorder->captures--;
  if (error) {
    log_warning("the performance lacks the loops that were playing: %s", error->text);
  }
  // In the plugin, the rig's clock counts the host's frames and is not clock_now.
  const double age = loops->time != 0 ? clock_now() - loops->time : 0;
  loops->time = since_start(recorder, rig_now(recorder->rig)) - age;
  CapturedLoops **end = &recorder->gathering.loops;
  while (*end) {
    end = &(*end)->next;
  }
  *end = loops;
}

// The queue keeps its order, so this follows any load that has been asked for.
static void capture_loops(PerformanceRecorder *recorder, bool only_if_any, int loop) {
  CapturedLoops *loops = mem_copy(&(CapturedLoops){recorder, only_if_any, loop}, sizeof *loops);
  recorder->captures++;
  scene_queue_add(scene_queue_of(recorder->rig), SCENE_SAVE,
                  &(SceneRequest){encode_loops, gather_loops, loops});
}

static void write_beat(PerformanceRecorder *recorder, EngineBeat beat, double time) {
  const double numbers[] = {beat.bpm, beat.seconds, beat.starts != recorder->beat.starts};
  events_format_message(&recorder->gathering.events, since_start(recorder, time), "/tempo/place",
                        &(ParamMessage){numbers, COUNT_OF(numbers)});
  recorder->beat = beat;
  recorder->beat_time = time;
}

static bool has_strayed(const PerformanceRecorder *recorder, EngineBeat beat, double time) {
  const EngineBeat *last = &recorder->beat;
  const double expected = last->bpm * (last->seconds + time - recorder->beat_time);
  return beat.starts != last->starts || fabs(beat.bpm - last->bpm) > TEMPO_SLACK * beat.bpm ||
         fabs(beat.bpm * beat.seconds - expected) > BEAT_SLACK_SECONDS * beat.bpm;
}

// A replay lacks the outside clock. What that has made of the beat is written when it strays, and
// before each event, so that a switch meets the very grid that it met in the show.
static void follow_beat(PerformanceRecorder *recorder, double time, bool exactly) {
  const EngineBeat beat = engine_beat_at(rig_engine(recorder->rig), time);
  if (beat.moves != recorder->beat.moves && (exactly || has_strayed(recorder, beat, time))) {
    write_beat(recorder, beat, time);
  }
}

// How late the loops hear the player has a part in what they choose to play.
static void follow_lead(PerformanceRecorder *recorder, double time) {
  const double lead = fmin(engine_lead(rig_engine(recorder->rig)), ENGINE_MOST_MATCHED_LEAD);
  if (lead != recorder->lead && !isnan(recorder->first_frame)) {
    events_format_message(&recorder->gathering.events, since_start(recorder, time),
                          "/performance/lead", &(ParamMessage){&lead, 1});
    recorder->lead = lead;
  }
}

static void write_down(PerformanceRecorder *recorder, const Param *param,
                       const ParamMessage *message) {
  double time = message->time != 0 ? message->time : rig_now(recorder->rig);
  follow_beat(recorder, time, true);
  time = since_start(recorder, time);
  // Events are sorted by their own times, which must not put an effect's on the wrong side of its
  // patch.
  if (is_patch_text(param)) {
    time = recorder->patch_time = fmax(time, recorder->latest_time);
  } else if (strstr(param_address(param), "/fx/")) {
    time = fmax(time, recorder->patch_time);
  }
  recorder->latest_time = fmax(time, recorder->latest_time);
  events_format_message(&recorder->gathering.events, time, param_address(param), message);
}

static void note_write(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  PerformanceRecorder *recorder = context;
  if (param_spec(param)->access & PARAM_FORWARDS) {
    return;
  }
  const bool loads_loops = strcmp(param_address(param), "/scene/load") == 0 ||
                           strcmp(param_address(param), PERFORMANCE_LOOPS_ADDRESS) == 0;
  // The undo of a scene's load publishes /scene/load.
  if ((event == PARAM_WAS_SET || event == PARAM_WAS_PUBLISHED) && loads_loops) {
    capture_loops(recorder, false, 0);
  } else if (event == PARAM_WAS_SET &&
             pattern_matches(PERFORMANCE_LOOP_PREFIX "*", param_address(param))) {
    capture_loops(recorder, false, param_spec(param)->index);
  } else if (event == PARAM_WAS_PUBLISHED &&
             pattern_matches("/loop/*/load", param_address(param))) {
    capture_loops(recorder, false, param_spec(param)->index + 1);
  } else if (event == PARAM_WAS_SET
                 ? !is_housekeeping(param) &&
                       !follows_by_itself(router_writer(map_router(recorder->rig)))
                 : event == PARAM_WAS_PUBLISHED && is_patch_text(param)) {
    write_down(recorder, param, message);
  }
}

static bool is_setting(const Param *param) {
  return param_spec(param)->access & PARAM_STORED && !is_housekeeping(param);
}

// A take under way, say.
static bool is_switched_on(const Param *param) {
  return (pattern_matches("/loop/*/{record,overdub,multiply}", param_address(param)) ||
          strcmp(param_address(param), "/panic") == 0) &&
         param_load(param) != 0;
}

static void write_first_values(PerformanceRecorder *recorder, bool (*is_wanted)(const Param *)) {
  for (const Param *param = NULL; (param = param_next(rig_table(recorder->rig), param));) {
    if (is_wanted(param) && !(param_spec(param)->access & PARAM_FORWARDS)) {
      const ParamMessage value = param_value(param);
      events_format_message(&recorder->gathering.events, 0, param_address(param), &value);
    }
  }
}

// Silence fills the audio back to the start of a block. A render then cuts it into the same blocks
// as the show did, so that its loops hear the same moments and make the same choices.
static void begin_audio(PerformanceRecorder *recorder, double time) {
  const Engine *engine = rig_engine(recorder->rig);
  const Timeline *timeline = engine_timeline(engine);
  const CodecInfo *codec = engine_codec_info(engine);
  const int64_t scaled = larger((int64_t)codec->block, USUAL_BLOCK) * timeline->rate;
  const int64_t whole_blocks = scaled / greatest_common_divisor(scaled, codec->sample_rate);
  const int64_t frame = llround(timeline_frame_at(timeline, time));
  const int64_t silent = frame % whole_blocks;
  for (int64_t i = 0; i < silent * engine_input_count(engine); i++) {
    bytes_put_floats(&recorder->gathering.audio, &(float){0}, 1);
  }
  recorder->first_frame = (double)(frame - silent);
  recorder->options.time = time - (double)silent / timeline->rate;
}

PerformanceRecorder *recorder_start(Rig *rig, const RecorderOptions *options) {
  PerformanceRecorder *recorder = mem_new(1, sizeof *recorder);
  *recorder = (PerformanceRecorder){rig, *options, .first_frame = NAN};
  recorder->files = performance_files_new(options->folder, options->name,
                                          options->with_audio ? rig_options(rig)->sample_rate : 0,
                                          engine_input_count(rig_engine(rig)));
  if (options->with_audio) {
    // With no audio running, the engine's clock has nothing to do with the present.
    const double start = engine_tap_start(rig_engine(rig));
    if (fabs(start - options->time) < 1) {
      begin_audio(recorder, start);
    }
  }
  const double seed = looper_seed(engine_looper(rig_engine(rig)));
  events_format_message(&recorder->gathering.events, 0, "/performance/seed",
                        &(ParamMessage){&seed, 1});
  write_first_values(recorder, is_patch_text);
  write_first_values(recorder, is_setting);
  recorder->beat = engine_beat_at(rig_engine(rig), recorder->options.time);
  if (recorder->beat.bpm > 0) {
    write_beat(recorder, recorder->beat, recorder->options.time);
  }
  write_first_values(recorder, is_switched_on);
  capture_loops(recorder, true, 0);
  param_observe(rig_table(rig), note_write, recorder);
  return recorder;
}

static void gather_audio(PerformanceRecorder *recorder) {
  float samples[ENGINE_MAX_INPUTS * TAP_FRAMES];
  const size_t inputs = (size_t)engine_input_count(rig_engine(recorder->rig));
  for (size_t frames = TAP_FRAMES; recorder->options.with_audio && frames == TAP_FRAMES;) {
    frames = engine_tap_read(rig_engine(recorder->rig), samples, TAP_FRAMES);
    bytes_put_floats(&recorder->gathering.audio, samples, inputs * frames);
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
  recorder->failed =
      recorder->failed || (opening && !performance_files_open(recorder->files, &recorder->error));
  for (CapturedLoops *loops = NULL; (loops = recorder->writing.loops); free(loops)) {
    recorder->failed =
        recorder->failed || (loops->scene.size > 0 &&
                             !performance_files_add_loops(recorder->files, loops->time, loops->loop,
                                                          &loops->scene, &recorder->error));
    recorder->writing.loops = loops->next;
    free(loops->scene.data);
  }
  recorder->failed =
      recorder->failed || !performance_files_append(recorder->files, &recorder->writing.events,
                                                    &recorder->writing.audio, &recorder->error);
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
  free(recorder->writing.audio.data);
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
    follow_beat(recorder, now, false);
    follow_lead(recorder, now);
  }
  if (recorder->gathering.events.size + recorder->gathering.audio.size > MAX_BACKLOG_BYTES) {
    recorder->overflowed = true;
    recorder_stop(recorder);
  }
  // The first batch and the last wait for their loops, so that the notices mean what they say.
  const bool is_due = recorder->stopped || now >= recorder->next_writing;
  if (!recorder->busy && is_due &&
      (recorder->captures == 0 || (recorder->opened && !recorder->stopped))) {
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
