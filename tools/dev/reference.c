// SPDX-License-Identifier: MIT
// Writes docs/reference.md from the parameter table, or with --check fails if the page is stale.
#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "fx/catalog.h"
#include "instrument/instrument.h"
#include "rig/rig.h"
#include "tools/client/print.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PAGE_BYTES = 1 << 20 };

// Some addresses exist only while a gig uses them. This one uses some of every kind.
static const char GIG[] = "midi: {controller: softstep}\n"
                          "bindings:\n"
                          "  - {from: /midi/1/cc/1, to: /thru}\n"
                          "  - {from: /midi/1/note/1, to: /thru}\n"
                          "  - {from: /midi/1/program/1, to: /thru}\n"
                          "  - {from: /midi/1/program_number, to: /thru}\n"
                          "  - {from: /midi/1/bend, to: /thru}\n"
                          "  - {from: /midi/1/pressure, to: /thru}\n";

static const char INTRODUCTION[] =
    "# Addresses\n\n"
    "Every control and reading, for [OSC](osc.md), [bindings](mapping.md) and events files. This\n"
    "page is generated from the parameter table by `ninja -C build reference`. "
    "`livingloop describe`\nlists what a running daemon has.\n\n"
    "`N` is a number: loops and inputs count from 1. Defaults are those of an empty gig.\n\n"
    "| Kind | Read | Set | Kept by scenes |\n|---|---|---|---|\n"
    "| reading | yes | | |\n| action | | with no argument, or any value but 0 | |\n"
    "| command | | yes | |\n| control | yes | yes | |\n| stored | yes | yes | yes |\n\n"
    "An address under `/fx` exists while the patch has that effect, and also behind `/input`, "
    "`/dry`\nand `/loop/N` for the racks there. One under `/midi` exists once something is bound "
    "to it: its\nfirst number is the channel, which may be left out to mean any. `/softstep` needs "
    "that controller\nin the gig. A variational RAVE model adds `/model/noise`, from 0 to 1.\n";

static bool play_every_effect(Rig *rig, Error *error) {
  json_t *effects = json_object();
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    json_object_set_new(effects, fx_catalog(i)->name, json_string(fx_catalog(i)->arguments->name));
  }
  json_t *patch = json_pack("{s{so}}", "MIDI-Patch", "CC1_CH1", effects);
  char *text = json_dumps(patch, 0);
  Param *param = param_require(rig_table(rig), "/patch/json", error);
  const bool played = param && param_set_text(param, text, 0, error);
  free(text);
  json_decref(patch);
  return played;
}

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
  const bool stands_alone = !address[length] && strcmp(address, "/auto") != 0;
  char *title = mem_format("%.*s", stands_alone ? 1 : (int)length, address);
  json_t *cells = member(member(sections, title, json_object), address, json_array);
  char *values = print_format_values(spec);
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

static void print_rows(FILE *page, json_t *rows) {
  const char *address = NULL;
  const json_t *cells = NULL;
  json_object_foreach(rows, address, cells) {
    fprintf(page, "| `%s` |", address);
    for (size_t i = 0; i < json_array_size(cells); i++) {
      fputc(' ', page);
      for (const char *letter = json_string_value(json_array_get(cells, i)); *letter; letter++) {
        fprintf(page, "%s%c", *letter == '|' ? "\\" : "", *letter);
      }
      fputs(" |", page);
    }
    fputc('\n', page);
  }
}

static char *format_page(const ParamTable *table) {
  json_t *sections = json_object();
  for (Param *param = NULL; (param = param_next(table, param));) {
    add_param(sections, param);
  }
  char *text = NULL;
  size_t size = 0;
  FILE *page = open_memstream(&text, &size);
  fputs(INTRODUCTION, page);
  const char *title = NULL;
  json_t *rows = NULL;
  json_object_foreach(sections, title, rows) {
    fprintf(page,
            "\n## %s\n\n| Address | Kind | Value | Default | Meaning |\n|---|---|---|---|---|\n",
            title[1] ? title : "The whole instrument");
    print_rows(page, rows);
  }
  fclose(page);
  json_decref(sections);
  return text;
}

static bool check_page(const char *path, const char *fresh, Error *error) {
  char *present = file_read_text(path, "reference page", MAX_PAGE_BYTES, error);
  if (!present) {
    return false;
  }
  int line = 1;
  size_t same = 0;
  for (; fresh[same] && present[same] == fresh[same]; same++) {
    line += fresh[same] == '\n';
  }
  const bool stale = present[same] != fresh[same];
  free(present);
  return !stale || error_set(error, "%s:%d is stale; run `ninja -C build reference`", path, line);
}

int main(int argc, char **argv) {
  const bool checking = argc == 3 && strcmp(argv[1], "--check") == 0;
  if (argc != 2 && !checking) {
    log_error("Usage: livingloop-reference [--check] PAGE");
    return EXIT_FAILURE;
  }
  const char *path = argv[argc - 1];
  Error error;
  Gig *gig = gig_parse(GIG_SECTIONS, GIG, "reference.yaml", &error);
  Rig *rig = gig ? rig_new(RIG_PARTS, gig, &(RigOptions){.sample_rate = 48000}, &error) : NULL;
  char *page = rig && play_every_effect(rig, &error) ? format_page(rig_table(rig)) : NULL;
  const bool well = page && (checking ? check_page(path, page, &error)
                                      : file_replace(path, page, strlen(page), &error));
  if (!well) {
    log_error("%s", error.text);
  }
  free(page);
  rig_free(rig);
  return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
