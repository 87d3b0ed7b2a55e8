// SPDX-License-Identifier: MIT
#include "fx/lv2/facts.h"

#include "base/mem.h"

#include <lv2/buf-size/buf-size.h>
#include <lv2/log/log.h>
#include <lv2/options/options.h>
#include <lv2/presets/presets.h>
#include <lv2/state/state.h>
#include <lv2/worker/worker.h>
#include <stdlib.h>
#include <string.h>

// instance.c passes these, but for the last three, which are promises that need no data.
static const char *const FEATURES[] = {
    LV2_URID__map,
    LV2_URID__unmap,
    LV2_OPTIONS__options,
    LV2_LOG__log,
    LV2_WORKER__schedule,
    LV2_STATE__mapPath,
    LV2_STATE__freePath,
    LV2_STATE__loadDefaultState,
    LV2_BUF_SIZE__boundedBlockLength,
    LV2_BUF_SIZE__fixedBlockLength,
    LV2_BUF_SIZE__powerOf2BlockLength,
    LV2_BUF_SIZE__coarseBlockLength,
    LV2_CORE__isLive,
    LV2_CORE__inPlaceBroken,
    LV2_CORE__hardRTCapable,
    LV2_STATE__threadSafeRestore,
};

bool lv2_is_effect(Lv2World *world, const LilvPlugin *plugin) {
  const LilvNode *audio = lv2_world_node(world, LV2_CORE__AudioPort);
  const LilvNode *input = lv2_world_node(world, LV2_CORE__InputPort);
  const LilvNode *output = lv2_world_node(world, LV2_CORE__OutputPort);
  return lilv_plugin_get_num_ports_of_class(plugin, audio, input, NULL) > 0 &&
         lilv_plugin_get_num_ports_of_class(plugin, audio, output, NULL) > 0;
}

const char *lv2_missing_feature(Lv2World *world, const LilvPlugin *plugin) {
  const char *missing = NULL;
  LilvNodes *required = lilv_plugin_get_required_features(plugin);
  LILV_FOREACH(nodes, each, required) {
    const char *uri = lilv_node_as_string(lilv_nodes_get(required, each));
    bool offered = false;
    for (size_t i = 0; i < COUNT_OF(FEATURES); i++) {
      offered = offered || strcmp(uri, FEATURES[i]) == 0;
    }
    if (!offered && !missing) {
      missing = lv2_world_unmap(world)->unmap(world, lv2_world_urid(world, uri));
    }
  }
  lilv_nodes_free(required);
  return missing;
}

static int compare_names(const void *one, const void *other) {
  return strverscmp(*(const char *const *)one, *(const char *const *)other);
}

// Takes over `object`.
static json_t *sorted_by_key(json_t *object) {
  const char **keys = mem_new(json_object_size(object), sizeof *keys);
  size_t count = 0;
  for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
    keys[count++] = json_object_iter_key(at);
  }
  qsort((void *)keys, count, sizeof *keys, compare_names);
  json_t *sorted = json_object();
  for (size_t i = 0; i < count; i++) {
    json_object_set(sorted, keys[i], json_object_get(object, keys[i]));
  }
  free((void *)keys);
  json_decref(object);
  return sorted;
}

json_t *lv2_presets(Lv2World *world, LilvWorld *lilv, const LilvPlugin *plugin) {
  const LilvNode *label = lv2_world_node(world, LILV_NS_RDFS "label");
  json_t *presets = json_object();
  LilvNodes *related = lilv_plugin_get_related(plugin, lv2_world_node(world, LV2_PRESETS__Preset));
  LILV_FOREACH(nodes, each, related) {
    const LilvNode *preset = lilv_nodes_get(related, each);
    if (!lilv_world_ask(lilv, preset, label, NULL)) {
      lilv_world_load_resource(lilv, preset);
    }
    LilvNode *name = lilv_world_get(lilv, preset, label, NULL);
    json_object_set_new(presets, lilv_node_as_string(name ? name : preset),
                        json_string(lilv_node_as_string(preset)));
    lilv_node_free(name);
  }
  lilv_nodes_free(related);
  return sorted_by_key(presets);
}
