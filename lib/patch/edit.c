// SPDX-License-Identifier: MIT
#include "patch/edit.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "base/suggest.h"
#include "patch/controller.h"
#include "patch/names.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A fader that is nearer than this to a value counts as unmoved.
static const double SLACK = 0.00005;

typedef enum { ADD, REMOVE, MOVE, PRESET, MAP, UNMAP, CHANGE, KEEP } EditVerb;

static const char *const VERBS[] = {"add",   "remove", "move", "preset", "map",
                                    "unmap", "change", "keep", NULL};

static const char *text_at(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

static bool is_same(const json_t *one, const json_t *other, const char *key) {
  return names_match(text_at(one, key), text_at(other, key));
}

// Whether `mapping` joins a controller to the argument that `subject` names.
static bool drives(const json_t *mapping, const json_t *subject) {
  return !json_object_get(mapping, "value") && is_same(mapping, subject, "effect") &&
         is_same(mapping, subject, "argument");
}

// The size of the chain if the edit's effect is not in it.
static size_t find_effect(const json_t *chain, const json_t *edit) {
  size_t index = 0;
  while (index < json_array_size(chain) && !is_same(json_array_get(chain, index), edit, "effect")) {
    index++;
  }
  return index;
}

static bool choose_preset(json_t *effect, const json_t *edit, Error *error) {
  json_t *plugin = json_object_get(effect, "plugin");
  if (!plugin) {
    return error_set(error, "%.80s has no presets; only LV2 plugins do", text_at(edit, "effect"));
  }
  json_object_set_new(plugin, "preset", json_string(text_at(edit, "preset")));
  json_array_clear(json_object_get(effect, "arguments")); // Their values give way to the preset's.
  return true;
}

static bool edit_chain(json_t *chain, EditVerb verb, const json_t *edit, Error *error) {
  const size_t count = json_array_size(chain);
  const size_t index = find_effect(chain, edit);
  if ((index < count) == (verb == ADD)) {
    return error_set(error,
                     verb == ADD ? "the rack has %.80s already; choose another effect"
                                 : "the rack has no %.80s; add it first",
                     text_at(edit, "effect"));
  }
  if (verb == PRESET) {
    return choose_preset(json_array_get(chain, index), edit, error);
  }
  if (verb == ADD) {
    json_array_append_new(chain, json_pack("{ss s{ss}}", "effect", text_at(edit, "effect"),
                                           "plugin", "preset", text_at(edit, "preset")));
  } else if (verb == REMOVE || verb == MOVE) {
    json_t *effect = json_incref(json_array_get(chain, index));
    const double place = (double)index + json_number_value(json_object_get(edit, "by"));
    json_array_remove(chain, index);
    if (verb == MOVE) {
      json_array_insert(chain, (size_t)fmin(fmax(place, 0), (double)count - 1), effect);
    }
    json_decref(effect);
  }
  return true;
}

static void change_mapping(json_t *mappings, json_t *mapping, const json_t *edit) {
  json_t *range = json_object_get(mapping, "range");
  json_array_set(range, 0, json_object_get(edit, "from"));
  json_array_set(range, 1, json_object_get(edit, "to"));
  json_object_set(mapping, "curve", json_object_get(edit, "curve"));
  json_object_set(mapping, "controller", json_object_get(edit, "rename"));
  // All the controllers of an argument combine in one way.
  for (size_t i = 0; i < json_array_size(mappings); i++) {
    if (drives(json_array_get(mappings, i), edit)) {
      json_object_set(json_array_get(mappings, i), "combine", json_object_get(edit, "combine"));
    }
  }
}

// The size of the list if that controller does not drive the edit's argument.
static size_t find_mapping(const json_t *mappings, const json_t *edit, const char *controller) {
  size_t index = 0;
  while (index < json_array_size(mappings) &&
         !(drives(json_array_get(mappings, index), edit) &&
           strcmp(text_at(json_array_get(mappings, index), "controller"), controller) == 0)) {
    index++;
  }
  return index;
}

static bool check_newcomer(const json_t *mappings, const json_t *edit, const char *name,
                           Error *error) {
  Controller controller;
  if (!controller_parse(name, &controller, error)) {
    return false;
  }
  if (controller.kind == CONTROLLER_CONSTANT) {
    return error_set(error, "%s is a value, not a controller; move the fader to it", name);
  }
  return find_mapping(mappings, edit, controller.name) == json_array_size(mappings) ||
         error_set(error, "%s works %.80s already; choose another controller", controller.name,
                   text_at(edit, "argument"));
}

// Gives the edit's argument its whole name. As in a patch file, a part of that will do.
static bool name_argument(const json_t *chain, json_t *edit, Error *error) {
  const json_t *arguments =
      json_object_get(json_array_get(chain, find_effect(chain, edit)), "arguments");
  const char *typed = text_at(edit, "argument");
  const char *found = NULL;
  for (size_t i = 0; *typed && i < json_array_size(arguments); i++) {
    const char *name = text_at(json_array_get(arguments, i), "name");
    found = names_match(name, typed) || (!found && strcasestr(name, typed)) ? name : found;
  }
  return found ? json_object_set_new(edit, "argument", json_string(found)) == 0
               : error_set(error, "%.80s has no argument \"%.80s\"; the rack's `wiring` lists them",
                           text_at(edit, "effect"), typed);
}

static bool edit_mappings(json_t *mappings, EditVerb verb, const json_t *edit, Error *error) {
  const char *name = text_at(edit, "controller");
  if (verb == MAP) {
    return check_newcomer(mappings, edit, name, error) &&
           json_array_append_new(mappings, json_pack("{ssssss}", "controller", name, "effect",
                                                     text_at(edit, "effect"), "argument",
                                                     text_at(edit, "argument"))) == 0;
  }
  Controller controller;
  if (!controller_parse(name, &controller, error)) {
    return false;
  }
  const size_t index = find_mapping(mappings, edit, controller.name);
  if (index == json_array_size(mappings)) {
    return error_set(error, "%s does not work %.80s; map it first", controller.name,
                     text_at(edit, "argument"));
  }
  if (verb == UNMAP) {
    json_array_remove(mappings, index);
  } else if (json_object_get(edit, "rename") &&
             !check_newcomer(mappings, edit, text_at(edit, "rename"), error)) {
    return false;
  } else {
    change_mapping(mappings, json_array_get(mappings, index), edit);
  }
  return true;
}

// A constant for each argument of `effect` that no controller drives and that is off its default.
static void append_constants(json_t *list, const json_t *effect, const json_t *mappings,
                             const ParamTable *table) {
  const json_t *arguments = json_object_get(effect, "arguments");
  for (size_t i = 0; i < json_array_size(arguments); i++) {
    const json_t *argument = json_array_get(arguments, i);
    const Param *param = param_find(table, text_at(argument, "address"));
    // The defaults of a plugin that is not installed are unknown.
    const bool has_default =
        !json_is_false(json_object_get(json_object_get(effect, "plugin"), "installed"));
    if (!param || (has_default && fabs(param_load(param) - param_spec(param)->initial) <= SLACK)) {
      continue;
    }
    char digits[32];
    snprintf(digits, sizeof digits, "%g", round(param_load(param) * 1e4) / 1e4);
    json_t *constant =
        json_pack("{sssssssf}", "controller", digits, "effect", text_at(effect, "effect"),
                  "argument", text_at(argument, "name"), "value", param_load(param));
    bool is_driven = false;
    for (size_t j = 0; j < json_array_size(mappings); j++) {
      is_driven |= drives(json_array_get(mappings, j), constant);
    }
    if (!is_driven) {
      json_array_append(list, constant);
    }
    json_decref(constant);
  }
}

static bool differs(const json_t *value, double usual) {
  return value && !(json_is_number(value) && json_number_value(value) == usual);
}

// The argument's bare name, unless the mapping has more to say.
static json_t *shape_of(const json_t *mapping) {
  json_t *shape = json_pack("{ss}", "argument", text_at(mapping, "argument"));
  json_t *range = json_object_get(mapping, "range");
  if (differs(json_array_get(range, 0), 0) || differs(json_array_get(range, 1), 1)) {
    json_object_set(shape, "range", range);
  }
  if (differs(json_object_get(mapping, "curve"), 1)) {
    json_object_set(shape, "curve", json_object_get(mapping, "curve"));
  }
  if (strcmp(text_at(mapping, "combine"), "latest") != 0) {
    json_object_set(shape, "combine", json_object_get(mapping, "combine"));
  }
  if (json_object_size(shape) > 1) {
    return shape;
  }
  json_decref(shape);
  return json_string(text_at(mapping, "argument"));
}

// `blocks` maps each controller to its effects, and each of those to a shape or a list of shapes.
static void add_to_blocks(json_t *blocks, const char *effect, const json_t *mapping) {
  const char *controller = text_at(mapping, "controller");
  if (!json_object_get(blocks, controller)) {
    json_object_set_new(blocks, controller, json_object());
  }
  json_t *block = json_object_get(blocks, controller);
  json_t *earlier = json_object_get(block, effect);
  if (json_is_array(earlier)) {
    json_array_append_new(earlier, shape_of(mapping));
  } else {
    json_object_set_new(
        block, effect, earlier ? json_pack("[Oo]", earlier, shape_of(mapping)) : shape_of(mapping));
  }
}

// The order in which a patch first mentions its effects is the signal path.
static bool mentions_in_order(json_t *blocks, const json_t *chain) {
  json_t *seen = json_object();
  bool in_order = true;
  const char *controller = NULL;
  json_t *block = NULL;
  json_object_foreach(blocks, controller, block) {
    const char *effect = NULL;
    const json_t *shapes = NULL;
    json_object_foreach(block, effect, shapes) {
      const char *next = text_at(json_array_get(chain, json_object_size(seen)), "effect");
      in_order &= json_object_get(seen, effect) || strcmp(effect, next) == 0;
      json_object_set_new(seen, effect, json_true());
    }
  }
  in_order &= json_object_size(seen) == json_array_size(chain);
  json_decref(seen);
  return in_order;
}

static void put_block(Bytes *text, const char *controller, const json_t *block) {
  char *effects = json_dumps(block, JSON_REAL_PRECISION(6));
  char *line = mem_format("%s\n  \"%s\": %s", text->size > 0 ? "," : "", controller, effects);
  bytes_put(text, line, strlen(line));
  free(line);
  free(effects);
}

// Adds the present path of each of a plugin's files to `paths`, by its name or by its address.
static void read_files(const json_t *effect, const ParamTable *table, bool by_name, json_t *paths) {
  const char *name = NULL;
  const json_t *address = NULL;
  json_object_foreach(json_object_get(json_object_get(effect, "plugin"), "files"), name, address) {
    const Param *param = param_find(table, json_string_value(address));
    if (param && *param_value(param).text) {
      json_object_set_new(paths, by_name ? name : param_address(param),
                          json_string(param_value(param).text));
    }
  }
}

// The section "Plugins" with a comma before it, or nothing. The caller frees the text.
static char *write_plugins(const json_t *chain, const ParamTable *table) {
  Bytes lines = {0};
  for (size_t i = 0; i < json_array_size(chain); i++) {
    const json_t *effect = json_array_get(chain, i);
    const char *preset = text_at(json_object_get(effect, "plugin"), "preset");
    json_t *settings = *preset ? json_pack("{ss}", "preset", preset) : json_object();
    read_files(effect, table, true, settings);
    if (json_object_size(settings) > 0) {
      put_block(&lines, text_at(effect, "effect"), settings);
    }
    json_decref(settings);
  }
  char *text = lines.size > 0
                   ? mem_format(", \"Plugins\": {%.*s\n}", (int)lines.size, (char *)lines.data)
                   : mem_copy_text("");
  free(lines.data);
  return text;
}

static char *write_patch(const json_t *wiring, const ParamTable *table) {
  const json_t *chain = json_object_get(wiring, "chain");
  const json_t *mappings = json_object_get(wiring, "mappings");
  json_t *blocks = json_object();
  json_t *path = json_object();
  for (size_t i = 0; i < json_array_size(chain); i++) {
    const json_t *effect = json_array_get(chain, i);
    json_t *own = json_array();
    for (size_t j = 0; j < json_array_size(mappings); j++) {
      json_t *mapping = json_array_get(mappings, j);
      if (!json_object_get(mapping, "value") && is_same(mapping, effect, "effect")) {
        json_array_append(own, mapping);
      }
    }
    append_constants(own, effect, mappings, table);
    for (size_t j = 0; j < json_array_size(own); j++) {
      add_to_blocks(blocks, text_at(effect, "effect"), json_array_get(own, j));
    }
    json_decref(own);
    json_object_set_new(path, text_at(effect, "effect"), json_array());
  }
  Bytes lines = {0};
  if (!mentions_in_order(blocks, chain)) {
    put_block(&lines, "0.0", path); // An empty list only places an effect.
  }
  const char *controller = NULL;
  const json_t *block = NULL;
  json_object_foreach(blocks, controller, block) {
    put_block(&lines, controller, block);
  }
  bytes_put(&lines, "", 1);
  char *plugins = write_plugins(chain, table);
  char *text =
      mem_format("{\"%s\": {%s\n}%s}\n", text_at(wiring, "type"), (char *)lines.data, plugins);
  free(plugins);
  free(lines.data);
  json_decref(path);
  json_decref(blocks);
  return text;
}

char *edit_apply(json_t *wiring, json_t *edit, const ParamTable *table, Error *error) {
  const int verb = suggest_find(text_at(edit, "do"), VERBS);
  if (verb < 0) {
    error_format(error, "an edit is JSON whose \"do\" is add, remove, move, preset, map, unmap, "
                        "change or keep, such as {\"do\": \"add\", \"effect\": \"Reverb\"}");
    return NULL;
  }
  json_t *chain = json_object_get(wiring, "chain");
  json_t *mappings = json_object_get(wiring, "mappings");
  const bool done =
      verb == KEEP || (edit_chain(chain, (EditVerb)verb, edit, error) &&
                       (verb < MAP || (name_argument(chain, edit, error) &&
                                       edit_mappings(mappings, (EditVerb)verb, edit, error))));
  return done ? write_patch(wiring, table) : NULL;
}

char *edit_describe(const json_t *edit) {
  static const char *const WORDS[][2] = {{"Added", "to"},
                                         {"Removed", "from"},
                                         {"Moved", "in"},
                                         {"Chose a preset of", "in"},
                                         {"Mapped", "in"},
                                         {"Unmapped", "in"},
                                         {"Changed a controller of", "in"}};
  const int verb = suggest_find(text_at(edit, "do"), VERBS);
  return verb < 0 || verb == KEEP
             ? NULL
             : mem_format("%s %s%s%s %s", WORDS[verb][0], text_at(edit, "effect"),
                          verb >= MAP ? " " : "", verb >= MAP ? text_at(edit, "argument") : "",
                          WORDS[verb][1]);
}

json_t *edit_read_arguments(const json_t *wiring, const ParamTable *table) {
  json_t *values = json_object();
  const json_t *chain = json_object_get(wiring, "chain");
  for (size_t i = 0; i < json_array_size(chain); i++) {
    read_files(json_array_get(chain, i), table, false, values);
    const json_t *arguments = json_object_get(json_array_get(chain, i), "arguments");
    for (size_t j = 0; j < json_array_size(arguments); j++) {
      const Param *param = param_find(table, text_at(json_array_get(arguments, j), "address"));
      if (param) {
        json_object_set_new(values, param_address(param), json_real(param_load(param)));
      }
    }
  }
  return values;
}

bool edit_has_moved_faders(const json_t *wiring, const ParamTable *table) {
  const json_t *chain = json_object_get(wiring, "chain");
  const json_t *mappings = json_object_get(wiring, "mappings");
  bool moved = false;
  for (size_t i = 0; i < json_array_size(chain); i++) {
    const json_t *effect = json_array_get(chain, i);
    const json_t *arguments = json_object_get(effect, "arguments");
    for (size_t j = 0; j < json_array_size(arguments); j++) {
      const json_t *argument = json_array_get(arguments, j);
      const Param *param = param_find(table, text_at(argument, "address"));
      double written = param ? param_spec(param)->initial : 0;
      bool is_driven = false;
      for (size_t k = 0; k < json_array_size(mappings); k++) {
        const json_t *mapping = json_array_get(mappings, k);
        if (is_same(mapping, effect, "effect") &&
            strcmp(text_at(mapping, "argument"), text_at(argument, "name")) == 0) {
          is_driven |= !json_object_get(mapping, "value");
          written = json_number_value(json_object_get(mapping, "value"));
        }
      }
      moved |= param && !is_driven && fabs(param_load(param) - written) > 2 * SLACK;
    }
  }
  return moved;
}
