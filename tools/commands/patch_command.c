// SPDX-License-Identifier: MIT
// livingloop patch: looks at a patch file without playing it.
#include "base/log.h"
#include "base/path.h"
#include "base/suggest.h"
#include "cli/command.h"
#include "patch/describe.h"
#include "patch/library.h"

#include <stdlib.h>

enum { CHECK, GRAPH, CSD, EFFECTS };
static const char *const ACTIONS[] = {"check", "graph", "csd", "effects", NULL};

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

static void print_check(const Patch *patch) {
  char *chain = describe_chain(&patch->chain);
  puts(*chain ? chain : "No effects: the sound passes unchanged");
  free(chain);
  for (size_t position = 0; position < patch->chain.count; position++) {
    const EffectType *effect = patch->chain.effects[position];
    printf("\n%s\n", effect->name);
    for (size_t i = 0; i < effect->argument_count; i++) {
      print_argument(effect, i, patch_initial(patch, effect, i));
      print_drivers(patch, effect, i);
    }
  }
}

static void print_effects(void) {
  for (size_t position = 0; position < FX_EFFECT_COUNT; position++) {
    const EffectType *effect = fx_catalog(position);
    printf("%s%s: %s\n", position ? "\n" : "", effect->name, effect->help);
    for (size_t i = 0; i < effect->argument_count; i++) {
      char *scale = describe_scale(&effect->arguments[i]);
      print_argument(effect, i, effect->arguments[i].initial);
      printf(" %s\n", scale);
      free(scale);
    }
  }
}

static int show_file(int action, const char *path, const char *library) {
  Error error;
  char *saved = path_in_data("patches");
  Patch *patch = library_open(saved, NULL, path, &error);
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
    return command_misuse("patch", "say what to do: check, graph, csd or effects");
  }
  const int action = suggest_find(argv[0], ACTIONS);
  if (action < 0) {
    char remedy[128];
    suggest_remedy(argv[0], ACTIONS, remedy, sizeof remedy);
    return command_misuse("patch", "there is no `patch %s`; %s", argv[0], remedy);
  }
  if (count != (action == EFFECTS ? 1 : 2)) {
    return command_misuse("patch", "`patch %s` takes %s file", ACTIONS[action],
                          action == EFFECTS ? "no" : "one");
  }
  if (library && action != CSD) {
    return command_misuse("patch", "only `patch csd` takes --library");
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
        "       livingloop patch effects\n"
        "\n"
        "  check    Print the chain, then each argument's address, first value and controllers\n"
        "  graph    Print the chain and its mappings as Graphviz text; draw it with `dot -Tsvg`\n"
        "  csd      Print a Csound instrument that plays the patch with COSMO's own effects\n"
        "  effects  List the effects, with each argument's address, default and range\n"
        "\n"
        "FILE may also be the name of a saved patch or an example, such as `room`.\n"
        "\n"
        "  --library FOLDER  Where COSMO's effects are (default: ../DSP-Library/Effects)\n",
    .run = run,
};
