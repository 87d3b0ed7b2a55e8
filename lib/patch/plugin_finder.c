// SPDX-License-Identifier: MIT
#include "patch/plugin_finder.h"

#include "base/mem.h"
#include "fx/lv2/installed.h"

#include <stdlib.h>

enum { MAX_WORDS_BYTES = 200, MAX_LIST_BYTES = PARAM_MAX_TEXT - 2048 };

struct PluginFinder {
  bool live;
  Worker *worker; ///< Null until the first search.
  json_t *read;   ///< The worker's, until it is done.
  json_t *list;
  char *words;
  Param *found;
};

// As many as fit into one address; `count` says how many there are.
static void publish(const PluginFinder *finder) {
  json_t *all = lv2_installed_search(finder->list, finder->words);
  json_t *shown = json_array();
  size_t bytes = 0;
  for (size_t i = 0; i < json_array_size(all); i++) {
    bytes += json_dumpb(json_array_get(all, i), NULL, 0, JSON_COMPACT) + 1;
    if (bytes <= MAX_LIST_BYTES) {
      json_array_append(shown, json_array_get(all, i));
    }
  }
  json_t *answer = json_pack("{so? si so}", "search", json_string(finder->words), "count",
                             (int)json_array_size(all), "plugins", shown);
  char *text = json_dumps(answer, JSON_COMPACT);
  param_publish_text(finder->found, text);
  free(text);
  json_decref(answer);
  json_decref(all);
}

static void read_list(void *job) {
  ((PluginFinder *)job)->read = lv2_installed_list();
}

static void take_list(void *job) {
  PluginFinder *finder = job;
  finder->list = finder->read;
  publish(finder);
}

static bool on_search(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)error;
  PluginFinder *finder = context;
  free(finder->words);
  finder->words = mem_format("%.*s", MAX_WORDS_BYTES, message->text);
  if (finder->list) {
    publish(finder);
  } else if (!finder->worker) {
    finder->worker = worker_new(finder->live);
    worker_submit(finder->worker, read_list, take_list, finder);
  }
  return true;
}

PluginFinder *plugin_finder_new(Rig *rig) {
  PluginFinder *finder = mem_new(1, sizeof *finder);
  finder->live = rig_options(rig)->live;
  param_declare_command(rig_table(rig), "/patch/plugins/search", PARAM_TEXT, on_search, finder,
                        "Look for the installed LV2 effects that have all these words");
  finder->found = param_declare_reading(rig_table(rig), "/patch/plugins/found", PARAM_TEXT,
                                        "What that search found as JSON, for editors");
  return finder;
}

void plugin_finder_free(PluginFinder *finder) {
  worker_free(finder->worker);
  json_decref(finder->list);
  free(finder->words);
  free(finder);
}

void plugin_finder_poll(PluginFinder *finder) {
  if (finder->worker) {
    worker_poll(finder->worker);
  }
}
