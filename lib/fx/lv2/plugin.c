// SPDX-License-Identifier: MIT
#include "fx/lv2/plugin.h"

#include "base/mem.h"
#include "fx/lv2/facts.h"
#include "fx/lv2/ports.h"
#include "fx/lv2/slug.h"

#include <lv2/atom/atom.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static Lv2Plugin *new_plugin(const char *uri, const char *slug) {
  Lv2Plugin *plugin = mem_new(1, sizeof *plugin);
  plugin->type.plugin = plugin;
  plugin->type.name = plugin->type.help = fx_memory_copy_text(&plugin->memory, uri);
  plugin->type.slug = fx_memory_copy_text(&plugin->memory, slug);
  return plugin;
}

void lv2_plugin_free(Lv2Plugin *plugin) {
  if (plugin) {
    lilv_state_free(plugin->states[0]);
    lilv_state_free(plugin->states[1]);
    fx_memory_release(&plugin->memory);
    free(plugin);
  }
}

Lv2Plugin *lv2_plugin_new_stand_in(const char *uri, const char *slug, size_t capacity) {
  Lv2Plugin *plugin = new_plugin(uri, slug);
  plugin->obstacle = "it is not installed; install it and reload the gig";
  plugin->type.arguments = fx_memory_take(&plugin->memory, capacity * sizeof(FxArgument));
  return plugin;
}

bool lv2_plugin_add_argument(Lv2Plugin *stand_in, const char *name, size_t capacity,
                             size_t *index) {
  FxArgument *arguments = (FxArgument *)stand_in->type.arguments;
  const Slug slug = slug_of_name(name);
  for (*index = 0; *index < stand_in->type.argument_count; ++*index) {
    if (strcmp(arguments[*index].slug, slug.text) == 0) {
      return true;
    }
  }
  if (*index == capacity) {
    return false;
  }
  const char *kept = fx_memory_copy_text(&stand_in->memory, slug.text);
  arguments[stand_in->type.argument_count++] = (FxArgument){kept, kept, 0.5, FX_UNIT};
  return true;
}

static bool uses(const Lv2Plugin *plugin, const char *feature) {
  return lilv_plugin_has_feature(plugin->lilv, lv2_world_node(plugin->world, feature));
}

// Guitarix's amplifiers name a least block length, and do not ask for a fixed one. But they leave
// out their cabinets in any block that differs from the length that they were told.
static bool needs_whole_blocks(const Lv2Plugin *plugin, LilvWorld *lilv) {
  return uses(plugin, LV2_BUF_SIZE__fixedBlockLength) ||
         uses(plugin, LV2_BUF_SIZE__powerOf2BlockLength) ||
         uses(plugin, LV2_BUF_SIZE__coarseBlockLength) ||
         lilv_world_ask(lilv, lilv_plugin_get_uri(plugin->lilv),
                        lv2_world_node(plugin->world, LV2_BUF_SIZE__minBlockLength), NULL);
}

static void read_files(Lv2Plugin *plugin, LilvWorld *lilv) {
  Lv2World *world = plugin->world;
  LilvNodes *writable =
      lilv_plugin_get_value(plugin->lilv, lv2_world_node(world, LV2_PATCH__writable));
  plugin->files = fx_memory_take(&plugin->memory, lilv_nodes_size(writable) * sizeof(Lv2File));
  LILV_FOREACH(nodes, each, writable) {
    const LilvNode *parameter = lilv_nodes_get(writable, each);
    if (plugin->message_port == UINT32_MAX ||
        !lilv_world_ask(lilv, parameter, lv2_world_node(world, LILV_NS_RDFS "range"),
                        lv2_world_node(world, LV2_ATOM__Path))) {
      continue;
    }
    const char *uri = lilv_node_as_string(parameter);
    LilvNode *label =
        lilv_world_get(lilv, parameter, lv2_world_node(world, LILV_NS_RDFS "label"), NULL);
    plugin->files[plugin->file_count++] =
        (Lv2File){fx_memory_copy_text(&plugin->memory, label ? lilv_node_as_string(label) : uri),
                  fx_memory_copy_text(&plugin->memory, slug_of_property(uri).text),
                  lv2_world_urid(world, uri)};
    lilv_node_free(label);
  }
  lilv_nodes_free(writable);
}

static void read_presets(Lv2Plugin *plugin, LilvWorld *lilv, const char *wanted) {
  json_t *presets = lv2_presets(plugin->world, lilv, plugin->lilv);
  plugin->presets = fx_memory_take(&plugin->memory, json_object_size(presets) * sizeof(char *));
  const char *name = NULL;
  const json_t *uri = NULL;
  json_object_foreach(presets, name, uri) {
    const char *kept = fx_memory_copy_text(&plugin->memory, name);
    plugin->presets[plugin->preset_count++] = kept;
    if (wanted && !plugin->preset &&
        (strcasecmp(wanted, name) == 0 || strcmp(wanted, json_string_value(uri)) == 0)) {
      const LilvNode *node = lv2_world_node(plugin->world, json_string_value(uri));
      lilv_world_load_resource(lilv, node);
      plugin->states[1] = lilv_state_new_from_world(lilv, lv2_world_map(plugin->world), node);
      plugin->preset = plugin->states[1] ? kept : NULL;
    }
  }
  json_decref(presets);
  if (plugin->states[1]) {
    lv2_ports_start_from(plugin, plugin->states[1]);
  }
}

static void read_library(Lv2Plugin *plugin) {
  const LilvNode *library = lilv_plugin_get_library_uri(plugin->lilv);
  char *path = library ? lilv_file_uri_parse(lilv_node_as_uri(library), NULL) : NULL;
  plugin->library = fx_memory_copy_text(&plugin->memory, path ? path : "");
  lilv_free(path);
}

static void find_obstacle(Lv2Plugin *plugin) {
  const char *feature = lv2_missing_feature(plugin->world, plugin->lilv);
  if (feature) {
    char *text = mem_format("it needs %s, which the racks lack; use another plugin", feature);
    plugin->obstacle = fx_memory_copy_text(&plugin->memory, text);
    free(text);
  } else if (!lv2_is_effect(plugin->world, plugin->lilv)) {
    plugin->obstacle = "it is no effect, as it lacks an audio input or output; use another plugin";
  }
}

static void describe(Lv2Plugin *plugin, LilvWorld *lilv, const char *preset) {
  LilvNode *title = lilv_plugin_get_name(plugin->lilv);
  if (title) {
    plugin->type.help = fx_memory_copy_text(&plugin->memory, lilv_node_as_string(title));
  }
  lilv_node_free(title);
  read_library(plugin);
  lv2_ports_read(plugin);
  read_files(plugin, lilv);
  read_presets(plugin, lilv, preset);
  find_obstacle(plugin);
  plugin->needs_whole_blocks = needs_whole_blocks(plugin, lilv);
  if (uses(plugin, LV2_STATE__loadDefaultState)) {
    plugin->states[0] = lilv_state_new_from_world(lilv, lv2_world_map(plugin->world),
                                                  lilv_plugin_get_uri(plugin->lilv));
  }
}

static void free_kept(void *plugin) {
  lv2_plugin_free(plugin);
}

const Lv2Plugin *lv2_plugin_find(Lv2World *world, const char *uri, const char *slug,
                                 const char *preset) {
  char *key = mem_format("%s %s %s", uri, slug, preset ? preset : "");
  Lv2Plugin *plugin = lv2_world_recall(world, key);
  if (!plugin) {
    LilvWorld *lilv = lv2_world_lock(world);
    plugin = lv2_world_recall(world, key); // Another thread may have been quicker.
    if (!plugin) {
      plugin = new_plugin(uri, slug);
      plugin->world = world;
      plugin->lilv =
          lilv_plugins_get_by_uri(lilv_world_get_all_plugins(lilv), lv2_world_node(world, uri));
      if (plugin->lilv) {
        describe(plugin, lilv, preset);
      }
      lv2_world_keep(world, key, plugin, free_kept);
    }
    lv2_world_unlock(world);
  }
  free(key);
  return plugin->lilv ? plugin : NULL;
}

float lv2_plugin_port_value(const Lv2Plugin *plugin, size_t argument, float control, double rate) {
  const FxArgument *described = &plugin->type.arguments[argument];
  const Lv2Control *port = &plugin->controls[argument];
  const float unit = port->is_part_of_rate ? (float)rate : 1;
  if (control == (float)described->initial) {
    return port->initial * unit;
  }
  const FxScale *scale = &described->scale;
  const float value = fminf(fmaxf(fx_scale(scale, control), fminf(scale->low, scale->high)),
                            fmaxf(scale->low, scale->high));
  float nearest = port->choice_count > 0 ? port->choices[0] : value;
  for (size_t i = 1; i < port->choice_count; i++) {
    nearest = fabsf(port->choices[i] - value) < fabsf(nearest - value) ? port->choices[i] : nearest;
  }
  return port->is_whole ? roundf(nearest * unit) : nearest * unit;
}
