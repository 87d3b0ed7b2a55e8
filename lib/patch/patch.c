// SPDX-License-Identifier: MIT
#include "patch/patch.h"

#include "fx/lv2/plugin.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

void patch_free(Patch *patch) {
  if (patch) {
    for (size_t i = 0; i < patch->plugin_count; i++) {
      free(patch->plugins[i].uri);
      free(patch->plugins[i].preset);
      json_decref(patch->plugins[i].files);
      lv2_plugin_free(patch->plugins[i].stand_in);
    }
    lv2_world_release(patch->world);
    free(patch->text);
    free(patch->origin);
    free(patch->warning);
    free(patch);
  }
}

const PatchPlugin *patch_plugin_of(const Patch *patch, const EffectType *effect) {
  for (size_t i = 0; i < patch->plugin_count; i++) {
    if (patch->plugins[i].effect == effect) {
      return &patch->plugins[i];
    }
  }
  return NULL;
}

bool chain_has(const Chain *chain, const EffectType *effect) {
  for (size_t i = 0; i < chain->count; i++) {
    if (chain->effects[i] == effect) {
      return true;
    }
  }
  return false;
}

double patch_initial(const Patch *patch, const EffectType *effect, size_t argument) {
  for (size_t i = 0; i < patch->mapping_count; i++) {
    const Mapping *mapping = &patch->mappings[i];
    if (mapping->effect == effect && mapping->argument == argument &&
        mapping->controller.kind == CONTROLLER_CONSTANT) {
      return mapping->controller.value;
    }
  }
  return effect->arguments[argument].initial;
}

const Mapping *patch_next_driver(const Patch *patch, const EffectType *effect, size_t argument,
                                 const Mapping *previous) {
  const Mapping *end = patch->mappings + patch->mapping_count;
  for (const Mapping *next = previous ? previous + 1 : patch->mappings; next < end; next++) {
    if (next->effect == effect && next->argument == argument &&
        next->controller.kind != CONTROLLER_CONSTANT) {
      return next;
    }
  }
  return NULL;
}

bool patch_introduces_controller(const Patch *patch, const Mapping *mapping) {
  for (const Mapping *earlier = patch->mappings; earlier < mapping; earlier++) {
    if (strcmp(earlier->controller.name, mapping->controller.name) == 0) {
      return false;
    }
  }
  return true;
}

bool mapping_is_shaped(const Mapping *mapping) {
  return mapping->from != 0 || mapping->to != 1 || mapping->curve != 1;
}
