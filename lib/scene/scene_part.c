// SPDX-License-Identifier: MIT
#include "scene/scene_part.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "scene/scene_settings.h"

#include <stdlib.h>

// A waiting save keeps its takes in memory, so a stuck pedal must not pile saves up.
enum { MAX_WAITING = 16 };

typedef enum { SAVE, LOAD, DELETE } Verb;

typedef struct {
  SceneQueue *queue;
  Param *names, *current, *busy;
  int waiting;
} ScenePart;

typedef struct {
  ScenePart *part;
  Param *param;
  Verb verb;
  char *name;
  char *path;
  char *names; ///< As they are afterwards.
} Order;

static bool carry_out(void *context, Scene *scene, Error *error) {
  Order *order = context;
  bool done = false;
  if (order->verb == SAVE) {
    done = scene_write(scene, order->path, error);
  } else if (order->verb == LOAD) {
    done = scene_require(order->name, error) && scene_read(order->path, scene, error);
  } else {
    done = scene_delete(order->name, error);
  }
  order->names = scene_names();
  return done;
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
    if (order->verb != DELETE) {
      param_emit(part->current, &(ParamMessage){.text = order->name});
    }
  }
  param_publish_number(part->busy, --part->waiting > 0);
  free(order->name);
  free(order->path);
  free(order->names);
  free(order);
}

static bool take_order(void *context, Param *param, const ParamMessage *message, Error *error) {
  ScenePart *part = context;
  if (part->waiting == MAX_WAITING) {
    return error_set(error, "%d scenes are waiting for the disk; try again when /scene/busy is 0",
                     MAX_WAITING);
  }
  char *path = scene_path(message->text, error);
  if (!path) {
    return false;
  }
  Order *order = mem_new(1, sizeof *order);
  *order = (Order){part, param, param_spec(param)->index, mem_copy_text(message->text), path};
  static const SceneAction ACTIONS[] = {
      [SAVE] = SCENE_SAVE, [LOAD] = SCENE_LOAD, [DELETE] = SCENE_RUN};
  scene_queue_add(part->queue, ACTIONS[order->verb], &(SceneRequest){carry_out, report, order});
  part->waiting++;
  param_publish_number(part->busy, 1);
  return true;
}

static void declare_verb(Rig *rig, ScenePart *part, const char *address, Verb verb,
                         const char *help) {
  param_declare(rig_table(rig),
                &(ParamSpec){address, PARAM_TEXT, PARAM_WRITE, .help = help, .handler = take_order,
                             .context = part, .index = (int)verb});
}

static void *open_part(Rig *rig, Error *error) {
  const SceneSettings *settings = gig_section(rig_gig(rig), &scene_settings);
  if (settings->start && !path_check_name(settings->start, error)) {
    gig_blame(rig_gig(rig), settings->line, error);
    return NULL;
  }
  ScenePart *part = mem_new(1, sizeof *part);
  part->queue = scene_queue_new(rig);
  declare_verb(rig, part, "/scene/save", SAVE, "Save the loops and settings under this name");
  declare_verb(rig, part, "/scene/load", LOAD, "Fade over to the scene of this name");
  declare_verb(rig, part, "/scene/delete", DELETE, "Delete the scene of this name");
  part->names = param_declare_reading(rig_table(rig), "/scene/names", PARAM_TEXT,
                                      "Saved scenes, one to a line");
  part->current = param_declare_reading(rig_table(rig), "/scene/current", PARAM_TEXT,
                                        "The scene last saved or loaded");
  part->busy = param_declare_reading(rig_table(rig), "/scene/busy", PARAM_BOOL,
                                     "A scene is being saved or loaded");
  char *names = scene_names();
  param_publish_text(part->names, names);
  free(names);
  return part;
}

static void close_part(void *part) {
  scene_queue_free(((ScenePart *)part)->queue);
  free(part);
}

static void poll_part(void *part, double now) {
  (void)now;
  scene_queue_poll(((ScenePart *)part)->queue);
}

const RigPart scene_part = {
    .name = "scene", .open = open_part, .close = close_part, .poll = poll_part};

SceneQueue *scene_queue_of(const Rig *rig) {
  return ((const ScenePart *)rig_part(rig, &scene_part))->queue;
}
