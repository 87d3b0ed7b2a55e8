// SPDX-License-Identifier: MIT
#include "scene/scene_addresses.h"

#include "base/log.h"
#include "base/mem.h"
#include "scene/scene_part.h"

#include <stdlib.h>

// A waiting save keeps its takes in memory, so a stuck pedal must not pile saves up.
enum { MAX_WAITING = 16 };

typedef enum { SAVE, LOAD, DELETE } Verb;

struct SceneAddresses {
  Rig *rig;
  Param *names;
  Param *current;
  Param *busy;
  int waiting;
};

typedef struct {
  SceneAddresses *addresses;
  Param *param;
  Verb verb;
  char *name;
  char *path;
  char *names; // As they are afterwards.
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
  SceneAddresses *addresses = order->addresses;
  if (order->names) {
    param_publish_text(addresses->names, order->names);
  }
  if (error) {
    param_report_failure(order->param, error);
  } else {
    log_info("%s the scene \"%s\"", outcomes[order->verb], order->name);
    if (order->verb != DELETE) {
      param_emit(addresses->current, &(ParamMessage){.text = order->name});
    }
  }
  param_publish_number(addresses->busy, --addresses->waiting > 0);
  free(order->name);
  free(order->path);
  free(order->names);
  free(order);
}

static bool take_order(void *context, Param *param, const ParamMessage *message, Error *error) {
  SceneAddresses *addresses = context;
  if (addresses->waiting == MAX_WAITING) {
    return error_set(error, "%d scenes are waiting for the disk; try again when /scene/busy is 0",
                     MAX_WAITING);
  }
  char *path = scene_path(message->text, error);
  if (!path) {
    return false;
  }
  Order *order = mem_new(1, sizeof *order);
  *order = (Order){addresses, param, param_spec(param)->index, mem_copy_text(message->text), path};
  const SceneRequest request = {carry_out, report, order};
  if (order->verb == SAVE) {
    scenes_save(addresses->rig, &request, true);
  } else if (order->verb == LOAD) {
    scenes_load(addresses->rig, &request);
  } else {
    scenes_run(addresses->rig, &request);
  }
  addresses->waiting++;
  param_publish_number(addresses->busy, 1);
  return true;
}

static void declare_verb(SceneAddresses *addresses, const char *address, Verb verb,
                         const char *help) {
  param_declare(rig_table(addresses->rig), &(ParamSpec){.address = address,
                                                        .type = PARAM_TEXT,
                                                        .access = PARAM_WRITE,
                                                        .help = help,
                                                        .handler = take_order,
                                                        .context = addresses,
                                                        .index = (int)verb});
}

static Param *declare_reading(Rig *rig, const char *address, ParamType type, const char *help) {
  return param_declare(
      rig_table(rig),
      &(ParamSpec){.address = address, .type = type, .access = PARAM_READ, .help = help});
}

SceneAddresses *scene_addresses_new(Rig *rig) {
  SceneAddresses *addresses = mem_new(1, sizeof *addresses);
  addresses->rig = rig;
  declare_verb(addresses, "/scene/save", SAVE, "Save the loops and settings under this name");
  declare_verb(addresses, "/scene/load", LOAD, "Fade over to the scene of this name");
  declare_verb(addresses, "/scene/delete", DELETE, "Delete the scene of this name");
  addresses->names =
      declare_reading(rig, "/scene/names", PARAM_TEXT, "Saved scenes, one to a line");
  addresses->current =
      declare_reading(rig, "/scene/current", PARAM_TEXT, "The scene last saved or loaded");
  addresses->busy =
      declare_reading(rig, "/scene/busy", PARAM_BOOL, "A scene is being saved or loaded");
  char *names = scene_names();
  param_publish_text(addresses->names, names);
  free(names);
  return addresses;
}

void scene_addresses_free(SceneAddresses *addresses) {
  free(addresses);
}
