// SPDX-License-Identifier: MIT
#include "performance/performance_part.h"

#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "engine/engine.h"
#include "performance/performance_files.h"
#include "performance/recorder.h"
#include "scene/scene_part.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

typedef enum { STATE_IDLE, STATE_RECORDING, STATE_PLAYING } State;

static const char *const STATE_NAMES[] = {"idle", "recording", "playing", NULL};

enum { FORMAT = 3, EVENTS_PER_POLL = 1000, MAX_WAITING_LOOPS = 16 };

typedef struct {
  Rig *rig;
  char *folder;
  char *loops_folder; ///< Beside the events that are played.
  int waiting_loops;
  Param *record, *play, *audio, *state, *current, *names;
  PerformanceRecorder *recorder;

  bool loading, wanted; ///< A file is being read, and nobody has said stop meanwhile.
  bool playing;
  EventList events;
  size_t next_event;
  double start; ///< 0 until the first poll of a replay.
  bool is_playing_event, has_warned;
  Param **held; ///< The switches that the replay has pressed.
  size_t held_count;
} Performance;

typedef struct {
  Performance *performance;
  char *name, *path;
  EventList events;
  bool succeeded;
  Error error;
} Loading;

static bool check_idle(const Performance *performance, Error *error) {
  return !(performance->recorder || performance->loading || performance->playing) ||
         error_set(error, "a performance is being %s; send /performance/stop first",
                   performance->recorder ? "recorded" : "played");
}

static void hear_recorder(void *context, bool ended, const char *name, const char *names,
                          const Error *error) {
  Performance *performance = context;
  param_publish_text(performance->names, names);
  param_publish_text(performance->current, name);
  if (error) {
    param_report_failure(performance->record, error);
  } else {
    log_info("%s %s/%s" PERFORMANCE_EVENTS_SUFFIX, ended ? "recorded" : "recording",
             performance->folder, name);
  }
  if (ended) {
    performance->recorder = NULL;
    param_publish_number(performance->state, STATE_IDLE);
  }
}

static bool record(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Performance *performance = context;
  char date[32];
  struct tm calendar;
  strftime(date, sizeof date, "%Y%m%d-%H%M%S", localtime_r(&(time_t){time(NULL)}, &calendar));
  const RecorderOptions options = {
      .folder = performance->folder,
      .name = *message->text ? message->text : date,
      .with_audio = param_load(performance->audio) != 0,
      .time = message->time != 0 ? message->time : rig_now(performance->rig),
      .notice = hear_recorder,
      .context = performance,
  };
  if (!path_check_name(options.name, error) || !check_idle(performance, error)) {
    return false;
  }
  performance->recorder = recorder_start(performance->rig, &options);
  param_publish_number(performance->state, STATE_RECORDING);
  return true;
}

static void note_press(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  (void)message;
  Performance *performance = context;
  if (event != PARAM_WAS_SET || !(param_spec(param)->access & PARAM_MOMENTARY)) {
    return;
  }
  for (size_t i = performance->held_count; i-- > 0;) {
    if (performance->held[i] == param) {
      performance->held[i] = performance->held[--performance->held_count];
    }
  }
  if (performance->is_playing_event && param_load(param) != 0) {
    performance->held =
        mem_resize((void *)performance->held, performance->held_count + 1, sizeof(Param *));
    performance->held[performance->held_count++] = param;
  }
}

// A take that the replay began would otherwise go on for ever.
static void end_replay(Performance *performance) {
  events_clear(&performance->events);
  performance->playing = false;
  while (performance->held_count > 0) {
    param_set_number(performance->held[--performance->held_count], 0, 0, NULL);
  }
  param_publish_number(performance->state, STATE_IDLE);
}

static void load(void *context) {
  Loading *loading = context;
  loading->succeeded =
      access(loading->path, F_OK) == 0
          ? events_load(loading->path, &loading->events, &loading->error)
          : error_set(&loading->error,
                      "there is no performance \"%s\"; /performance/names lists them",
                      loading->name);
}

static void begin_replay(void *context) {
  Loading *loading = context;
  Performance *performance = loading->performance;
  performance->loading = false;
  if (loading->succeeded && performance->wanted) {
    performance->events = loading->events;
    performance->playing = true;
    performance->has_warned = false;
    performance->next_event = 0;
    performance->start = 0;
    param_publish_text(performance->current, loading->name);
  } else {
    events_clear(&loading->events);
    param_publish_number(performance->state, STATE_IDLE);
  }
  if (!loading->succeeded) {
    param_report_failure(performance->play, &loading->error);
  }
  free(loading->name);
  free(loading->path);
  free(loading);
}

static bool play(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param;
  Performance *performance = context;
  if (!path_check_name(message->text, error) || !check_idle(performance, error)) {
    return false;
  }
  Loading *loading = mem_new(1, sizeof *loading);
  *loading =
      (Loading){performance, mem_copy_text(message->text),
                mem_format("%s/%s" PERFORMANCE_EVENTS_SUFFIX, performance->folder, message->text)};
  performance->loading = performance->wanted = true;
  param_publish_number(performance->state, STATE_PLAYING);
  worker_submit(rig_worker(performance->rig), load, begin_replay, loading);
  return true;
}

typedef struct {
  Performance *performance;
  Param *param;
  char *path;
} LoopsOrder;

static bool read_loops(void *context, Scene *scene, Error *error) {
  const LoopsOrder *order = context;
  const bool whole = scene_read(order->path, scene, error);
  if (scene->loops && param_spec(order->param)->index > 0) {
    looper_scene_keep_only(scene->loops, param_spec(order->param)->index - 1);
  }
  json_decref(scene->snapshot);
  scene->snapshot = NULL;
  return whole;
}

static void finish_loops(void *context, const Error *error) {
  LoopsOrder *order = context;
  order->performance->waiting_loops--;
  if (error) {
    param_report_failure(order->param, error);
  }
  free(order->path);
  free(order);
}

static bool load_loops(void *context, Param *param, const ParamMessage *message, Error *error) {
  Performance *performance = context;
  if (strchr(message->text, '/')) {
    return error_set(error, "it takes a name with no slash; put the file beside the events");
  }
  if (performance->waiting_loops == MAX_WAITING_LOOPS) {
    return error_set(error, "earlier loops are still being read; try again in a moment");
  }
  performance->waiting_loops++;
  const LoopsOrder order = {
      performance, param,
      mem_format("%s/%s" PERFORMANCE_LOOPS_SUFFIX, performance->loops_folder, message->text)};
  scene_queue_add(scene_queue_of(performance->rig), SCENE_LOAD,
                  &(SceneRequest){read_loops, finish_loops, mem_copy(&order, sizeof order)});
  return true;
}

static bool check_format(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)context, (void)param;
  return message->numbers[0] <= FORMAT ||
         error_set(error, "the performance was recorded by a newer livingloop; upgrade this one");
}

static bool set_seed(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)error;
  const Performance *performance = context;
  looper_set_seed(engine_looper(rig_engine(performance->rig)), (uint32_t)message->numbers[0]);
  return true;
}

static bool match_lead(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)error;
  engine_match_lead(rig_engine(((const Performance *)context)->rig), message->numbers[0]);
  return true;
}

static bool stop(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)message, (void)error;
  Performance *performance = context;
  performance->wanted = false;
  if (performance->recorder) {
    recorder_stop(performance->recorder);
  }
  return true;
}

static void replay(Performance *performance, double now) {
  performance->start = performance->start != 0 ? performance->start : now;
  const EventList *list = &performance->events;
  for (int i = 0;
       i < EVENTS_PER_POLL && performance->wanted && performance->next_event < list->count &&
       performance->start + list->events[performance->next_event].time <= now;
       i++) {
    const Event *event = &list->events[performance->next_event++];
    Error error;
    performance->is_playing_event = true;
    const bool played =
        rig_play_event(performance->rig, event, performance->start + event->time, &error);
    performance->is_playing_event = false;
    if (!played && !performance->has_warned) {
      performance->has_warned = true;
      error_format_prefix(&error,
                          "line %d, and any others that fail, will be left out: ", event->line);
      param_report_failure(performance->play, &error);
    }
  }
  if (!performance->wanted || performance->next_event == list->count) {
    end_replay(performance);
  }
}

static void poll_part(void *context, double now) {
  Performance *performance = context;
  if (performance->recorder) {
    recorder_poll(performance->recorder, now);
  } else if (performance->playing) {
    replay(performance, now);
  }
}

static Param *declare(Performance *performance, const char *name, ParamType type, unsigned access,
                      ParamHandler handler, const char *help) {
  const ParamSpec spec = {.type = type,
                          .access = access,
                          .choices = type == PARAM_CHOICE ? STATE_NAMES : NULL,
                          .help = help,
                          .handler = handler,
                          .context = performance};
  return param_declare_at(rig_table(performance->rig), &spec, "/performance/%s", name);
}

static void *open_part(Rig *rig, Error *error) {
  (void)error;
  Performance *part = mem_new(1, sizeof *part);
  *part = (Performance){rig, path_in_state("performances"), path_in_state("performances")};
  part->record = declare(part, "record", PARAM_TEXT, PARAM_WRITE, record,
                         "Write what is played to an events file of this name, or of the date");
  part->audio = declare(part, "audio", PARAM_BOOL, PARAM_READ | PARAM_WRITE, NULL,
                        "The next recording keeps the input audio too");
  part->play = declare(part, "play", PARAM_TEXT, PARAM_WRITE, play,
                       "Replay the events of a recorded performance");
  declare(part, "format", PARAM_INT, PARAM_WRITE, check_format,
          "The first event of a performance says which format it has");
  const ParamSpec seed = {.type = PARAM_INT,
                          .access = PARAM_WRITE,
                          .max = LOOPER_SEEDS - 1,
                          .help =
                              "Decides how new takes will grow; a performance sends it by itself",
                          .handler = set_seed,
                          .context = part};
  param_declare_at(rig_table(rig), &seed, "/performance/seed");
  const ParamSpec lead = {
      .type = PARAM_FLOAT,
      .access = PARAM_WRITE,
      .max = ENGINE_MOST_MATCHED_LEAD,
      .unit = "s",
      .help = "Has the loops of a render hear you as late as in the show; a performance sends it",
      .handler = match_lead,
      .context = part};
  param_declare_at(rig_table(rig), &lead, "/performance/lead");
  declare(part, "loops", PARAM_TEXT, PARAM_WRITE, load_loops,
          "Play the loops of this file beside the events; a performance sends it by itself");
  for (int loop = 1; loop <= engine_loop_count(rig_engine(rig)); loop++) {
    const ParamSpec spec = {.type = PARAM_TEXT,
                            .access = PARAM_WRITE,
                            .help =
                                "The same for one loop, in place of an audio file that was loaded",
                            .handler = load_loops,
                            .context = part,
                            .index = loop};
    param_declare_at(rig_table(rig), &spec, PERFORMANCE_LOOP_PREFIX "%d", loop);
  }
  declare(part, "stop", PARAM_ACTION, PARAM_WRITE, stop, "End the recording or the replay");
  part->state = declare(part, "state", PARAM_CHOICE, PARAM_READ, NULL,
                        "Whether a performance is being recorded or replayed");
  part->current = declare(part, "current", PARAM_TEXT, PARAM_READ, NULL,
                          "The performance that was last recorded or replayed");
  part->names =
      declare(part, "names", PARAM_TEXT, PARAM_READ, NULL, "The performances, one to a line");
  char *names = file_list_names(part->folder, PERFORMANCE_EVENTS_SUFFIX);
  param_publish_text(part->names, names);
  free(names);
  param_observe(rig_table(rig), note_press, part);
  return part;
}

static void close_part(void *context) {
  Performance *performance = context;
  if (performance->recorder) {
    recorder_close(performance->recorder);
  }
  param_unobserve(rig_table(performance->rig), note_press, performance);
  events_clear(&performance->events);
  free((void *)performance->held);
  free(performance->loops_folder);
  free(performance->folder);
  free(performance);
}

const RigPart performance_part = {
    .name = "performance", .open = open_part, .close = close_part, .poll = poll_part};

void performance_expect_events(Rig *rig, const char *events_path) {
  Performance *performance = rig_part(rig, &performance_part);
  char *path = path_resolve(NULL, events_path);
  free(performance->loops_folder);
  performance->loops_folder = path_folder(path);
  free(path);
}
