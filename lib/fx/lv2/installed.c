// SPDX-License-Identifier: MIT
#include "fx/lv2/installed.h"

#include "base/mem.h"
#include "fx/lv2/facts.h"
#include "fx/lv2/slug.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *text_at(const json_t *entry, const char *key) {
  return json_string_value(json_object_get(entry, key));
}

// Null if a text is not UTF-8.
static json_t *describe_entry(Lv2World *world, LilvWorld *lilv, const LilvPlugin *plugin) {
  json_t *presets = lv2_presets(world, lilv, plugin);
  json_t *names = json_array();
  for (void *at = json_object_iter(presets); at; at = json_object_iter_next(presets, at)) {
    json_array_append_new(names, json_string(json_object_iter_key(at)));
  }
  json_decref(presets);
  const char *uri = lilv_node_as_uri(lilv_plugin_get_uri(plugin));
  const LilvNode *kind = lilv_plugin_class_get_label(lilv_plugin_get_class(plugin));
  LilvNode *title = lilv_plugin_get_name(plugin);
  json_t *entry =
      json_pack("{ss ss ss so ss*}", "uri", uri, "title", title ? lilv_node_as_string(title) : uri,
                "kind", kind ? lilv_node_as_string(kind) : "", "presets", names, "needs",
                lv2_missing_feature(world, plugin));
  lilv_node_free(title);
  return entry;
}

static void insert_by_title(json_t *list, json_t *entry) {
  size_t index = json_array_size(list);
  while (index > 0 && strcasecmp(text_at(json_array_get(list, index - 1), "title"),
                                 text_at(entry, "title")) > 0) {
    index--;
  }
  json_array_insert_new(list, index, entry);
}

// In a world of its own, since all plugins' data together take a hundred megabytes or more.
json_t *lv2_installed_list(void) {
  json_t *list = json_array();
  Lv2World *world = lv2_world_new();
  LilvWorld *lilv = lv2_world_lock(world);
  const LilvPlugins *plugins = lilv_world_get_all_plugins(lilv);
  LILV_FOREACH(plugins, each, plugins) {
    const LilvPlugin *plugin = lilv_plugins_get(plugins, each);
    json_t *entry = lv2_is_effect(world, plugin) ? describe_entry(world, lilv, plugin) : NULL;
    if (entry) {
      insert_by_title(list, entry);
    }
  }
  lv2_world_unlock(world);
  lv2_world_release(world);
  malloc_trim(0);
  return list;
}

static bool has_words(const json_t *entry, const char *words) {
  char *copy = mem_copy_text(words);
  char *rest = copy;
  bool has_all = true;
  for (const char *word = NULL; has_all && (word = strtok_r(rest, " ", &rest));) {
    has_all = strcasestr(text_at(entry, "title"), word) ||
              strcasestr(text_at(entry, "kind"), word) || strcasestr(text_at(entry, "uri"), word);
  }
  free(copy);
  return has_all;
}

json_t *lv2_installed_search(const json_t *list, const char *words) {
  json_t *found = json_array();
  for (size_t i = 0; i < json_array_size(list); i++) {
    if (has_words(json_array_get(list, i), words)) {
      json_array_append(found, json_array_get(list, i));
    }
  }
  return found;
}

bool lv2_installed_has_slug(Lv2World *world, const char *slug) {
  bool found = false;
  const LilvPlugins *plugins = lilv_world_get_all_plugins(lv2_world_lock(world));
  LILV_FOREACH(plugins, each, plugins) {
    const char *uri = lilv_node_as_uri(lilv_plugin_get_uri(lilv_plugins_get(plugins, each)));
    found = found || strcasecmp(slug_of_uri(uri).text, slug) == 0;
  }
  lv2_world_unlock(world);
  return found;
}
