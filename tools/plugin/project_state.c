// SPDX-License-Identifier: MIT
#include "tools/plugin/project_state.h"

#include <lv2/atom/atom.h>
#include <lv2/core/lv2_util.h>
#include <stdlib.h>
#include <string.h>

#define SCENE_URI PLUGIN_URI "#scene"
#define CONTROL_PREFIX PLUGIN_URI "#port_"

static const char *const FILE_URIS[] = {PLUGIN_GIG_URI, PLUGIN_MODEL_URI};
static const uint32_t FLAGS = LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE;

static LV2_URID urid_of(LV2_URID_Map *map, const char *uri) {
  return map->map(map->handle, uri);
}

static LV2_URID control_key(LV2_URID_Map *map, size_t index) {
  char uri[160];
  snprintf(uri, sizeof uri, CONTROL_PREFIX "%s", CONTROL_PORTS[index].symbol);
  return urid_of(map, uri);
}

static void free_path(const LV2_Feature *const *features, char *path) {
  const LV2_State_Free_Path *host = lv2_features_data(features, LV2_STATE__freePath);
  if (host && path) {
    host->free_path(host->handle, path);
  } else {
    free(path);
  }
}

LV2_State_Status project_state_store(const ProjectState *state, LV2_URID_Map *map,
                                     LV2_State_Store_Function store, LV2_State_Handle handle,
                                     const LV2_Feature *const *features) {
  const LV2_State_Map_Path *paths = lv2_features_data(features, LV2_STATE__mapPath);
  LV2_State_Status status = LV2_STATE_SUCCESS;
  for (PluginFile which = 0; !status && which < FILE_KINDS; which++) {
    const char *path = state->files.paths[which];
    char *mapped = paths && *path == '/' ? paths->abstract_path(paths->handle, path) : NULL;
    const char *kept = mapped ? mapped : path;
    if (*path) { // The model "builtin" is a name, and no path.
      status = store(handle, urid_of(map, FILE_URIS[which]), kept, strlen(kept) + 1,
                     urid_of(map, *path == '/' ? LV2_ATOM__Path : LV2_ATOM__String), FLAGS);
    }
    free_path(features, mapped);
  }
  for (size_t i = 0; !status && i < CONTROL_PORT_COUNT; i++) {
    if (state->controls[i] != CONTROL_PORTS[i].initial) {
      status = store(handle, control_key(map, i), &state->controls[i], sizeof(float),
                     urid_of(map, LV2_ATOM__Float), FLAGS);
    }
  }
  return status || state->scene.size == 0
             ? status
             : store(handle, urid_of(map, SCENE_URI), state->scene.data, state->scene.size,
                     urid_of(map, LV2_ATOM__Chunk), FLAGS);
}

LV2_State_Status project_state_retrieve(ProjectState *state, LV2_URID_Map *map,
                                        LV2_State_Retrieve_Function retrieve,
                                        LV2_State_Handle handle,
                                        const LV2_Feature *const *features) {
  const LV2_State_Map_Path *paths = lv2_features_data(features, LV2_STATE__mapPath);
  size_t size = 0;
  uint32_t type = 0;
  uint32_t flags = 0;
  for (PluginFile which = 0; which < FILE_KINDS; which++) {
    const char *path = retrieve(handle, urid_of(map, FILE_URIS[which]), &size, &type, &flags);
    path = path && memchr(path, '\0', size) ? path : "";
    char *mapped = paths && *path && type == urid_of(map, LV2_ATOM__Path)
                       ? paths->absolute_path(paths->handle, path)
                       : NULL;
    snprintf(state->files.paths[which], PATH_MAX, "%s", mapped ? mapped : path);
    free_path(features, mapped);
  }
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    const void *value = retrieve(handle, control_key(map, i), &size, &type, &flags);
    const bool is_kept = value && size == sizeof(float) && type == urid_of(map, LV2_ATOM__Float);
    memcpy(&state->controls[i], is_kept ? value : &CONTROL_PORTS[i].initial, sizeof(float));
  }
  const void *scene = retrieve(handle, urid_of(map, SCENE_URI), &size, &type, &flags);
  free(state->scene.data);
  state->scene = (Bytes){0};
  if (scene && size > 0) {
    uint8_t *copy = malloc(size);
    if (!copy) {
      return LV2_STATE_ERR_NO_SPACE;
    }
    state->scene = (Bytes){memcpy(copy, scene, size), size, size};
  }
  return LV2_STATE_SUCCESS;
}
