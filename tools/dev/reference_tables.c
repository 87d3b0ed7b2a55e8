// SPDX-License-Identifier: MIT
// Prints the tables of addresses or of effects, for reference.py.
#include "base/log.h"
#include "base/mem.h"
#include "fx/catalog.h"
#include "instrument/instrument.h"
#include "map/selection_part.h"
#include "patch/describe.h"
#include "tools/client/print.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Some addresses exist only while a gig uses them. This one uses some of every kind.
static const char GIG[] = "midi: {controller: softstep}\n"
                          "bindings:\n"
                          "  - {from: /midi/1/cc/1, to: /thru}\n"
                          "  - {from: /midi/1/note/1, to: /thru}\n"
                          "  - {from: /midi/1/program/1, to: /thru}\n"
                          "  - {from: /midi/1/program_number, to: /thru}\n"
                          "  - {from: /midi/1/bend, to: /thru}\n"
                          "  - {from: /midi/1/pressure, to: /thru}\n";

// With N for each part that is a number.
static void generalise(const char *address, char *general) {
  while (*address) {
    const size_t length = 1 + strcspn(address + 1, "/");
    const bool is_number = strspn(address + 1, "0123456789") == length - 1;
    general = is_number ? stpcpy(general, "/N") : mempcpy(general, address, length);
    address += length;
  }
  *general = '\0';
}

static char *format_default(const Param *param) {
  const ParamSpec *spec = param_spec(param);
  const ParamMessage value = param_value(param);
  const bool has_one = spec->access & PARAM_WRITE && spec->access & PARAM_READ &&
                       spec->type != PARAM_TEXT && spec->type != PARAM_ACTION;
  if (has_one && spec->type == PARAM_BOOL) {
    return mem_copy_text(param_load(param) != 0 ? "true" : "false");
  }
  return has_one ? print_format_value(&value) : mem_copy_text("");
}

static json_t *member(json_t *object, const char *key, json_t *(*make)(void)) {
  if (!json_object_get(object, key)) {
    json_object_set_new(object, key, make());
  }
  return json_object_get(object, key);
}

// `sections` maps an address's first part to rows, and a row's address to its other cells.
// Addresses that differ only in their numbers share a row.
static void add_param(json_t *sections, const Param *param) {
  const ParamSpec *spec = param_spec(param);
  char address[256];
  generalise(spec->address, address);
  const size_t length = 1 + strcspn(address + 1, "/");
  const bool stands_alone =
      !address[length] && strcmp(address, "/auto") != 0 && strcmp(address, "/selected") != 0;
  char *title = mem_format("%.*s", stands_alone ? 1 : (int)length, address);
  json_t *cells = member(member(sections, title, json_object), address, json_array);
  char *values = spec->type == PARAM_BOOL ? mem_copy_text("boolean") : print_format_values(spec);
  char *initial = format_default(param);
  const char *const texts[] = {print_access(spec), values, initial, spec->help};
  for (size_t i = 0; i < COUNT_OF(texts); i++) {
    if (json_array_size(cells) == i) {
      json_array_append_new(cells, json_string(texts[i]));
    } else if (texts[i] == initial &&
               strcmp(json_string_value(json_array_get(cells, i)), initial) != 0) {
      json_array_set_new(cells, i, json_string("varies"));
    }
  }
  free(initial);
  free(values);
  free(title);
}

static void print_rows(json_t *rows) {
  const char *address = NULL;
  const json_t *cells = NULL;
  json_object_foreach(rows, address, cells) {
    printf("| `%s` |", address);
    for (size_t i = 0; i < json_array_size(cells); i++) {
      putchar(' ');
      for (const char *letter = json_string_value(json_array_get(cells, i)); *letter; letter++) {
        printf("%s%c", *letter == '|' ? "\\" : "", *letter);
      }
      printf(" |");
    }
    putchar('\n');
  }
}

static void print_addresses(const Rig *rig) {
  const ParamTable *table = rig_table(rig);
  json_t *sections = json_object();
  for (Param *param = NULL; (param = param_next(table, param));) {
    if (selection_resolve(rig, param) == param) {
      add_param(sections, param);
    }
  }
  const char *title = NULL;
  json_t *rows = NULL;
  json_object_foreach(sections, title, rows) {
    printf("\n## %s\n\n| Address | Kind | Value | Default | Meaning |\n|---|---|---|---|---|\n",
           title[1] ? title : "The whole instrument");
    print_rows(rows);
  }
  json_decref(sections);
}

static void print_argument(const EffectType *effect, const FxArgument *argument) {
  const FxScale *scale = &argument->scale;
  char *range = scale->curve == FX_SWITCH ? mem_copy_text("switch") : describe_scale(argument);
  printf("| %s | `%s` | `%s/%s` | %g | %s", argument == effect->arguments ? effect->name : "",
         argument->name, effect->slug, argument->slug, argument->initial, range);
  if (scale->curve == FX_EXP || scale->curve == FX_LOG) {
    printf(", %c%g", scale->curve == FX_EXP ? 'E' : 'G', scale->steepness);
  }
  printf(" | %g |\n", argument->half_time);
  free(range);
}

static void print_effects(void) {
  puts("| Effect | Argument | Address | Default | Range | Glide |\n|---|---|---|---|---|---|");
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    for (size_t j = 0; j < fx_catalog(i)->argument_count; j++) {
      print_argument(fx_catalog(i), &fx_catalog(i)->arguments[j]);
    }
  }
}

int main(int argc, char **argv) {
  if (argc == 2 && strcmp(argv[1], "effects") == 0) {
    print_effects();
    return EXIT_SUCCESS;
  }
  Error error;
  Gig *gig = gig_parse(GIG_SECTIONS, GIG, "reference.yaml", &error);
  Rig *rig = gig ? rig_new(RIG_PARTS, gig, &(RigOptions){.sample_rate = 48000}, &error) : NULL;
  if (!rig) {
    log_error("%s", error.text);
    return EXIT_FAILURE;
  }
  print_addresses(rig);
  rig_free(rig);
  return EXIT_SUCCESS;
}
