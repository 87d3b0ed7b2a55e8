// SPDX-License-Identifier: MIT
#include "scene/scene_part.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "rig/folder_watch.h"
#include "rig/history.h"
#include "scene/scene_settings.h"

#include <stdlib.h>
#include <string.h>

// A waiting save keeps its takes in memory, so a stuck pedal must not pile saves up.
enum { MAX_WAITING = 16 };

typedef enum { SAVE, LOAD, DELETE } Verb;

typedef struct {
  Rig *rig;
  SceneQueue *queue;
  Param *names, *current, *busy;
  FolderWatch watch;
  Scene displaced; ///< What the latest load has replaced, for its undo.
  int waiting;
} ScenePart;

typedef struct {
  ScenePart *part;
  Param *param;
  Verb verb;
  char *name;
  char *path;
  char *names;  ///< As they are afterwards.
  char *kept;   ///< The version that it put away, or null.
  Scene before; ///< What played before a load.
  Scene wanted; ///< What an undo loads; empty for a file's load.
  SceneEntry entry;
  Waveform old_laps[LOOPER_MAX_LOOPS];
} Order;

static void move_scene(Scene *to, Scene *from) {
  scene_clear(to);
  *to = *from;
  *from = (Scene){0};
}

static bool hold_before(void *context, Scene *scene, Error *error) {
  (void)error;
  move_scene(&((Order *)context)->before, scene);
  return true;
}

static void ignore_outcome(void *context, const Error *error) {
  (void)context, (void)error;
}

static bool carry_out(void *context, Scene *scene, Error *error) {
  Order *order = context;
  bool done = false;
  if (order->verb == SAVE) {
    done = scene_save(scene, order->name, &order->kept, error);
  } else if (order->wanted.snapshot) {
    move_scene(scene, &order->wanted);
    done = true;
  } else if (order->verb == LOAD) {
    done = scene_require(order->name, error) && scene_read(order->path, scene, error);
    scene_entry_copy_laps(&order->entry, done ? order->before.loops : NULL);
  } else {
    done = scene_delete(order->name, &order->kept, error);
  }
  order->names = scene_names();
  return done;
}

static bool undo_load(void *context, const json_t *saved, Error *error);

// Only the latest load can be undone, since its undo holds the loops in memory.
static void add_step(Order *order) {
  ScenePart *part = order->part;
  EditHistory *history = rig_history(part->rig);
  if (order->verb != LOAD) {
    history_add_file(history, "scene", order->path, order->kept, order->verb == DELETE);
  } else if (order->before.snapshot) {
    move_scene(&part->displaced, &order->before);
    history_forget(history, undo_load);
    json_t *name = json_string_nocheck(param_value(part->current).text);
    if (order->path) {
      history_add(history, undo_load, part, name, "Loaded the scene \"%s\"", order->name);
    } else {
      history_add(history, undo_load, part, name, "Brought back what was playing before");
    }
  }
}

static void report(void *context, const Error *error) {
  static const char *const outcomes[] = {"saved", "loaded", "deleted"};
  Order *order = context;
  ScenePart *part = order->part;
  if (order->names) {
    param_publish_text(part->names, order->names);
  }
  if (error) {
    param_report_failure(order->param, error);
  } else {
    log_info("%s the scene \"%s\"", outcomes[order->verb], order->name);
    add_step(order);
    if (order->verb != DELETE) {
      param_emit(part->current, &(ParamMessage){.text = order->name});
    } else if (strcmp(param_value(part->current).text, order->name) == 0) {
      param_publish_text(part->current, "");
    }
  }
  param_publish_number(part->busy, --part->waiting > 0);
  scene_clear(&order->before);
  scene_clear(&order->wanted);
  for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    waveform_clear(&order->old_laps[loop]);
  }
  free(order->kept);
  free(order->name);
  free(order->path);
  free(order->names);
  free(order);
}

static void queue_order(Order *order) {
  static const SceneAction ACTIONS[] = {
      [SAVE] = SCENE_SAVE, [LOAD] = SCENE_LOAD, [DELETE] = SCENE_RUN};
  ScenePart *part = order->part;
  order->entry.old_laps = order->old_laps;
  if (order->verb == LOAD &&
      (rig_options(part->rig)->live || order->entry.kind == ENTRY_CROSSFADE)) {
    scene_queue_add(part->queue, SCENE_SAVE, &(SceneRequest){hold_before, ignore_outcome, order});
  }
  scene_queue_add(part->queue, ACTIONS[order->verb],
                  &(SceneRequest){carry_out, report, order, .entry = order->entry});
  part->waiting++;
  param_publish_number(part->busy, 1);
}

static bool undo_load(void *context, const json_t *saved, Error *error) {
  (void)error;
  ScenePart *part = context;
  const Order order = {part, param_find(rig_table(part->rig), "/scene/load"), LOAD,
                       mem_copy_text(json_string_value(saved)), .wanted = part->displaced};
  part->displaced = (Scene){0};
  queue_order(mem_copy(&order, sizeof order));
  param_emit(order.param, &(ParamMessage){.text = order.name}); // For a performance's recorder.
  return true;
}

static bool take_order(void *context, Param *param, const ParamMessage *message, Error *error) {
  ScenePart *part = context;
  if (part->waiting == MAX_WAITING) {
    return error_set(error, "%d scenes are waiting for the disk; try again when /scene/busy is 0",
                     MAX_WAITING);
  }
  const Verb verb = (Verb)param_spec(param)->index;
  SceneEntry entry = {0};
  char *name = verb == LOAD ? scene_part_parse_load(part->rig, message->text, &entry)
                            : mem_copy_text(message->text);
  char *path = scene_path(name, error);
  if (!path) {
    free(name);
    return false;
  }
  Order *order = mem_new(1, sizeof *order);
  *order = (Order){part, param, verb, name, path, .entry = entry};
  queue_order(order);
  return true;
}

static void declare_verb(Rig *rig, ScenePart *part, const char *address, Verb verb,
                         const char *help) {
  param_declare(rig_table(rig),
                &(ParamSpec){address, PARAM_TEXT, PARAM_WRITE, .help = help, .handler = take_order,
                             .context = part, .index = (int)verb});
}

static char *list_scenes(const char *folder) {
  (void)folder;
  return scene_names();
}

static void *open_part(Rig *rig, Error *error) {
  const SceneSettings *settings = gig_section(rig_gig(rig), &scene_settings);
  if (settings->start && !path_check_name(settings->start, error)) {
    gig_blame(rig_gig(rig), settings->line, error);
    return NULL;
  }
  ScenePart *part = mem_new(1, sizeof *part);
  part->rig = rig;
  part->queue = scene_queue_new(rig);
  declare_verb(rig, part, "/scene/save", SAVE, "Save the loops and settings under this name");
  declare_verb(rig, part, "/scene/load", LOAD,
               "Replace the loops and settings with the scene of this name; `(stopped)`, `(bar)` "
               "or `(crossfade 8)` "
               "after the name says how it comes in");
  declare_verb(rig, part, "/scene/delete", DELETE, "Delete the scene of this name");
  part->names = param_declare_reading(rig_table(rig), "/scene/names", PARAM_TEXT,
                                      "Saved scenes, one to a line");
  part->current = param_declare_reading(rig_table(rig), "/scene/current", PARAM_TEXT,
                                        "The scene last saved or loaded");
  part->busy = param_declare_reading(rig_table(rig), "/scene/busy", PARAM_BOOL,
                                     "A scene is being saved or loaded");
  part->watch = (FolderWatch){rig, part->names, list_scenes};
  char *names = scene_names();
  param_publish_text(part->names, names);
  free(names);
  return part;
}

static void close_part(void *part) {
  scene_queue_free(((ScenePart *)part)->queue);
  scene_clear(&((ScenePart *)part)->displaced);
  free(part);
}

static void poll_part(void *part, double now) {
  folder_watch_poll(&((ScenePart *)part)->watch, now);
  scene_queue_poll(((ScenePart *)part)->queue);
}

const RigPart scene_part = {
    .name = "scene", .open = open_part, .close = close_part, .poll = poll_part};

SceneQueue *scene_queue_of(const Rig *rig) {
  return ((const ScenePart *)rig_part(rig, &scene_part))->queue;
}

bool scene_part_has_scene(const Rig *rig, const char *name) {
  const char *line = param_value(param_find(rig_table(rig), "/scene/names")).text;
  for (size_t length = 0; *line; line += length + (line[length] == '\n')) {
    length = strcspn(line, "\n");
    if (length == strlen(name) && strncmp(line, name, length) == 0) {
      return true;
    }
  }
  return false;
}

char *scene_part_parse_load(const Rig *rig, const char *text, SceneEntry *entry) {
  *entry = (SceneEntry){.is_song = true};
  return scene_part_has_scene(rig, text) ? mem_copy_text(text) : scene_entry_parse(text, entry);
}
