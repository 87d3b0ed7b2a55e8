// SPDX-License-Identifier: MIT
// livingloop patch: looks at a patch file without playing it.
#include "base/log.h"
#include "base/path.h"
#include "base/suggest.h"
#include "cli/command.h"
#include "fx/lv2/installed.h"
#include "fx/lv2/plugin.h"
#include "fx/lv2/slug.h"
#include "patch/describe.h"
#include "patch/library.h"

#include <stdlib.h>

enum { CHECK, GRAPH, CSD, EFFECTS, PLUGINS };
static const char *const ACTIONS[] = {"check", "graph", "csd", "effects", "plugins", NULL};

static void print_argument(const EffectType *effect, size_t index, double initial) {
  char *address = describe_address("", effect, index);
  printf("  %-19s %-30s %-5g", effect->arguments[index].name, address, initial);
  free(address);
}

static void print_drivers(const Patch *patch, const EffectType *effect, size_t argument) {
  const Mapping *first = patch_next_driver(patch, effect, argument, NULL);
  if (first && first->combine != COMBINE_LATEST) {
    printf(" %s of", COMBINE_NAMES[first->combine]);
  }
  for (const Mapping *next = first; next; next = patch_next_driver(patch, effect, argument, next)) {
    char *shape = describe_shape(next);
    printf("%s %s", next == first ? "" : ",", next->controller.name);
    if (*shape) {
      printf(" (%s)", shape);
    }
    free(shape);
  }
  puts(first ? "" : " -");
}

static void print_files(const EffectType *effect, const json_t *paths) {
  for (size_t i = 0; i < effect->plugin->file_count; i++) {
    const Lv2File *file = &effect->plugin->files[i];
    char *address = describe_file_address("", effect, file->slug);
    const char *path = json_string_value(json_object_get(paths, file->slug));
    printf("  %-19s %-30s %s\n", file->name, address, path ? path : "a file");
    free(address);
  }
}

static void print_check(const Patch *patch) {
  char *chain = describe_chain(&patch->chain);
  puts(*chain ? chain : "No effects: the sound passes unchanged");
  free(chain);
  for (size_t position = 0; position < patch->chain.count; position++) {
    const EffectType *effect = patch->chain.effects[position];
    printf("\n%s\n", describe_title(effect));
    if (effect->plugin && effect->plugin->obstacle) {
      log_warning("the plugin %s is passed by: %s", effect->name, effect->plugin->obstacle);
    }
    for (size_t i = 0; i < effect->argument_count; i++) {
      print_argument(effect, i, patch_initial(patch, effect, i));
      print_drivers(patch, effect, i);
    }
    if (effect->plugin) {
      print_files(effect, patch_plugin_of(patch, effect)->files);
    }
  }
}

static void print_effect(const EffectType *effect) {
  printf("%s: %s\n", effect->name, effect->help);
  for (size_t i = 0; i < effect->argument_count; i++) {
    char *scale = describe_scale(&effect->arguments[i]);
    print_argument(effect, i, effect->arguments[i].initial);
    printf(" %s\n", scale);
    free(scale);
  }
}

static void print_effects(void) {
  for (size_t position = 0; position < FX_EFFECT_COUNT; position++) {
    fputs(position ? "\n" : "", stdout);
    print_effect(fx_catalog(position));
  }
}

static int show_plugin(const char *uri) {
  Lv2World *world = lv2_world_new();
  const Lv2Plugin *plugin = lv2_plugin_find(world, uri, slug_of_uri(uri).text, NULL);
  if (plugin) {
    print_effect(&plugin->type);
    print_files(&plugin->type, NULL);
    for (size_t i = 0; i < plugin->preset_count; i++) {
      printf("%s  %s\n", i ? "" : "Presets:\n", plugin->presets[i]);
    }
    if (plugin->obstacle) {
      log_warning("a rack would pass it by: %s", plugin->obstacle);
    }
  } else {
    log_error("the plugin %s is not installed; `livingloop patch plugins` lists those that are",
              uri);
  }
  const int status = plugin ? EXIT_SUCCESS : EXIT_FAILURE;
  lv2_world_release(world);
  return status;
}

static int list_plugins(int count, char **words) {
  json_t *list = lv2_installed_list();
  for (int i = 0; i < count; i++) {
    json_t *found = lv2_installed_search(list, words[i]);
    json_decref(list);
    list = found;
  }
  for (size_t i = 0; i < json_array_size(list); i++) {
    const json_t *entry = json_array_get(list, i);
    printf("%-40s %s%s\n", json_string_value(json_object_get(entry, "title")),
           json_string_value(json_object_get(entry, "uri")),
           json_object_get(entry, "needs") ? " (needs a feature that the racks lack)" : "");
  }
  if (json_array_size(list) == 0) {
    log_info(
        "found no such LV2 effect; Debian has many, in guitarix-lv2 and x42-plugins for a start");
  }
  json_decref(list);
  return EXIT_SUCCESS;
}

static int show_file(int action, const char *path, const char *library) {
  Error error;
  char *saved = path_in_data("patches");
  Lv2World *world = lv2_world_new();
  Patch *patch = patch_find_plugins(library_open(saved, NULL, path, &error), world, &error);
  lv2_world_release(world);
  free(saved);
  if (!patch) {
    return command_fail(&error);
  }
  if (patch->warning) {
    log_warning("%s", patch->warning);
  }
  bool shown = true;
  if (action == CHECK) {
    print_check(patch);
  } else if (action == GRAPH) {
    describe_as_graph(patch, stdout);
  } else {
    shown = describe_as_csd(patch, library, stdout, &error);
  }
  patch_free(patch);
  return shown ? EXIT_SUCCESS : command_fail(&error);
}

static int run(int argc, char **argv) {
  const char *library = NULL;
  const int count = command_parse(argc, argv, (Option[]){{"library", 0, &library}, {0}});
  if (count < 0) {
    return EXIT_USAGE;
  }
  if (count == 0) {
    return command_misuse("patch", "say what to do: check, graph, csd, effects or plugins");
  }
  const int action = suggest_find(argv[0], ACTIONS);
  if (action < 0) {
    char remedy[128];
    suggest_remedy(argv[0], ACTIONS, remedy, sizeof remedy);
    return command_misuse("patch", "there is no `patch %s`; %s", argv[0], remedy);
  }
  if (action == EFFECTS && count > 1 && (count > 2 || !slug_is_uri(argv[1]))) {
    return command_misuse("patch", "`patch effects` takes no file, and one plugin's URI at most");
  }
  if (action < EFFECTS && count != 2) {
    return command_misuse("patch", "`patch %s` takes one file", ACTIONS[action]);
  }
  if (library && action != CSD) {
    return command_misuse("patch", "only `patch csd` takes --library");
  }
  if (action == PLUGINS) {
    return list_plugins(count - 1, argv + 1);
  }
  if (action == EFFECTS && count == 2) {
    return show_plugin(argv[1]);
  }
  if (action == EFFECTS) {
    print_effects();
    return EXIT_SUCCESS;
  }
  return show_file(action, argv[1], library ? library : "../DSP-Library/Effects");
}

const Command patch_command = {
    .name = "patch",
    .summary = "Check an effects patch, draw it, or turn it into a Csound instrument",
    .usage =
        "Usage: livingloop patch check FILE\n"
        "       livingloop patch graph FILE\n"
        "       livingloop patch csd FILE [--library FOLDER]\n"
        "       livingloop patch effects [URI]\n"
        "       livingloop patch plugins [WORD...]\n"
        "\n"
        "  check    Print the chain, then each argument's address, first value and controllers\n"
        "  graph    Print the chain and its mappings as Graphviz text; draw it with `dot -Tsvg`\n"
        "  csd      Print a Csound instrument that plays the patch with COSMO's own effects\n"
        "  effects  List the effects, with each argument's address, default and range; or, given\n"
        "           the URI of an LV2 plugin, list its controls, files and presets\n"
        "  plugins  List the installed LV2 effects, or those that have all the words\n"
        "\n"
        "FILE may also be the name of a saved patch or an example, such as `room`.\n"
        "\n"
        "  --library FOLDER  Where COSMO's effects are (default: ../DSP-Library/Effects)\n",
    .run = run,
};
