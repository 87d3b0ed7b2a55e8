// SPDX-License-Identifier: MIT
// The LV2 entry points of urn:livingloop:looper. They run on the host's threads.
#include "base/log.h"
#include "tools/plugin/audio_thread.h"
#include "tools/plugin/control_thread.h"

#include <lv2/core/lv2_util.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Crossing crossing;
  AudioThread audio;
  ControlThread control;
  LV2_URID_Map *map;
  pthread_mutex_t project_lock;
  /// As last saved or restored. It stands in if memory has run out, so that a project keeps its
  /// older loops rather than none.
  ProjectState last_state;
} LooperPlugin;

static const char OUT_OF_MEMORY[] =
    "livingloop: out of memory; close other programs, or use fewer or shorter loops\n";

static void release(LooperPlugin *plugin) {
  log_book_free(plugin->crossing.guest.log);
  crossing_clear(&plugin->crossing);
  sem_destroy(&plugin->control.milestone);
  sem_destroy(&plugin->control.project.done);
  pthread_mutex_destroy(&plugin->project_lock);
  free(plugin->control.state.scene.data);
  free(plugin->last_state.scene.data);
  free(plugin);
}

// A control thread that is waiting for memory is left to free its rig when it can.
static void cleanup(LV2_Handle handle) {
  LooperPlugin *plugin = handle;
  Crossing *crossing = &plugin->crossing;
  crossing->stopping = true;
  crossing_wake(crossing, &crossing->control);
  while (!plugin->control.has_closed) {
    if (!crossing_await(crossing, &plugin->control.milestone)) {
      fputs(OUT_OF_MEMORY, stderr);
      pthread_detach(crossing->control.thread);
      return;
    }
  }
  pthread_join(crossing->control.thread, NULL);
  release(plugin);
}

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double rate, const char *bundle,
                              const LV2_Feature *const *features) {
  (void)descriptor, (void)bundle;
  LV2_URID_Map *map = lv2_features_data(features, LV2_URID__map);
  LooperPlugin *plugin = map ? calloc(1, sizeof *plugin) : NULL;
  if (!plugin) {
    fputs(map ? OUT_OF_MEMORY : "livingloop: the host lacks urid:map; use another host\n", stderr);
    return NULL;
  }
  Crossing *crossing = &plugin->crossing;
  plugin->map = map;
  plugin->control.crossing = crossing;
  crossing_init(crossing, (int)fmin(fmax(round(rate), 0), INT_MAX), log_book_new());
  audio_thread_init(&plugin->audio, crossing, map);
  sem_init(&plugin->control.milestone, 0, 0);
  sem_init(&plugin->control.project.done, 0, 0);
  pthread_mutex_init(&plugin->project_lock, NULL);
  if (!crossing->guest.log ||
      !thread_start_for(&crossing->guest, &crossing->control.thread, "ll-control",
                        control_thread_run, &plugin->control)) {
    fputs(OUT_OF_MEMORY, stderr);
    release(plugin);
    return NULL;
  }
  if (!crossing_await(crossing, &plugin->control.milestone) || !plugin->control.has_opened) {
    cleanup(plugin);
    return NULL;
  }
  return plugin;
}

static void connect_port(LV2_Handle handle, uint32_t port, void *data) {
  if (port < PORT_CONTROLS + CONTROL_PORT_COUNT) {
    ((LooperPlugin *)handle)->audio.ports[port] = data;
  }
}

static void run(LV2_Handle handle, uint32_t frames) {
  audio_thread_run(&((LooperPlugin *)handle)->audio, frames);
}

// The caller has seen that the control thread does not own the state.
static bool ask(LooperPlugin *plugin, ProjectRequest request) {
  ControlThread *control = &plugin->control;
  control->request = request;
  if (!crossing_hand_over(&plugin->crossing, &control->project)) {
    fputs(OUT_OF_MEMORY, stderr);
    return false;
  }
  if (control->succeeded || request == REQUEST_RESTORE) {
    free(plugin->last_state.scene.data);
    plugin->last_state = control->state;
    control->state.scene = (Bytes){0};
  }
  return control->succeeded;
}

static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store,
                             LV2_State_Handle project, uint32_t flags,
                             const LV2_Feature *const *features) {
  (void)flags;
  LooperPlugin *plugin = handle;
  pthread_mutex_lock(&plugin->project_lock);
  const bool saved = !plugin->control.project.is_asked && ask(plugin, REQUEST_SAVE);
  const LV2_State_Status status =
      saved || plugin->last_state.scene.data
          ? project_state_store(&plugin->last_state, plugin->map, store, project, features)
          : LV2_STATE_ERR_NO_SPACE;
  pthread_mutex_unlock(&plugin->project_lock);
  return status;
}

static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve,
                                LV2_State_Handle project, uint32_t flags,
                                const LV2_Feature *const *features) {
  (void)flags;
  LooperPlugin *plugin = handle;
  ProjectState *state = &plugin->control.state;
  pthread_mutex_lock(&plugin->project_lock);
  LV2_State_Status status =
      plugin->control.project.is_asked
          ? LV2_STATE_ERR_NO_SPACE
          : project_state_retrieve(state, plugin->map, retrieve, project, features);
  if (status == LV2_STATE_SUCCESS) {
    // The host does not run the plugin while it restores it.
    memcpy(plugin->audio.sent, state->controls, sizeof plugin->audio.sent);
    status = ask(plugin, REQUEST_RESTORE) ? LV2_STATE_SUCCESS : LV2_STATE_ERR_UNKNOWN;
  }
  pthread_mutex_unlock(&plugin->project_lock);
  return status;
}

static const void *extension_data(const char *uri) {
  static const LV2_State_Interface STATE = {save, restore};
  return strcmp(uri, LV2_STATE__interface) == 0 ? &STATE : NULL;
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index) {
  // There is no `activate`: hosts call it at every change of routing, and the loops must stay.
  static const LV2_Descriptor LOOPER = {.URI = PLUGIN_URI,
                                        .instantiate = instantiate,
                                        .connect_port = connect_port,
                                        .run = run,
                                        .cleanup = cleanup,
                                        .extension_data = extension_data};
  return index == 0 ? &LOOPER : NULL;
}
