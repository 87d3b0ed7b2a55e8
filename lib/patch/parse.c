// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"
#include "fx/lv2/slug.h"
#include "fx/lv2/world.h"
#include "patch/names.h"
#include "patch/patch_plugins.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Patch *patch;
  int line; ///< Of what is being read.
  Error *error;
} PatchParser;

// A string or a number, as text.
typedef struct {
  char text[128];
} Scalar;

static Scalar word_of(const json_t *value) {
  Scalar word = {""};
  if (json_is_string(value)) {
    char *copy = mem_copy_text(json_string_value(value));
    snprintf(word.text, sizeof word.text, "%s", text_trim(copy));
    free(copy);
  } else if (json_is_number(value)) {
    snprintf(word.text, sizeof word.text, "%.15g", json_number_value(value));
  }
  return word;
}

// Keeps the first warning only.
static void warn(const PatchParser *parser, const char *name, const char *about) {
  Patch *patch = parser->patch;
  if (!patch->warning) {
    patch->warning = mem_format("%s:%d: %s %s", patch->origin, parser->line, name, about);
  }
}

static bool next_member(PatchParser *parser, json_t *object, LooseMember *member) {
  const bool found = loose_json_next(object, member);
  parser->line = found ? member->line : parser->line;
  return found;
}

static const char *example_argument(const EffectType *effect) {
  return effect->plugin ? "gain" : effect->arguments[0].name;
}

static bool read_argument(const PatchParser *parser, const json_t *value, Mapping *mapping) {
  Error *error = parser->error;
  if (!json_is_string(value)) {
    return error_set(error, "%s needs the name of an argument in quotes, such as \"%s\"",
                     mapping->effect->name, example_argument(mapping->effect));
  }
  if (mapping->effect->plugin) {
    return patch_plugins_find_argument(parser->patch, mapping->effect, word_of(value).text,
                                       &mapping->argument, error);
  }
  if (!*word_of(value).text) {
    warn(parser, mapping->effect->name,
         "has an empty name for an argument, which means its last; write the name to be sure");
  }
  return names_find_argument(mapping->effect, word_of(value).text, &mapping->argument, error);
}

static bool read_end(const json_t *value, double *end, Error *error) {
  return (text_to_number(word_of(value).text, end) && *end >= 0 && *end <= 1) ||
         error_set(error, "a range's ends are numbers from 0 to 1; write it like [0.2, 0.8]");
}

static bool read_range(const PatchParser *parser, const json_t *value, Mapping *mapping) {
  if (json_array_size(value) != 2) {
    return error_set(parser->error, "a range has two ends; write it like [0.2, 0.8]");
  }
  return read_end(json_array_get(value, 0), &mapping->from, parser->error) &&
         read_end(json_array_get(value, 1), &mapping->to, parser->error);
}

static bool find_word(const char *what, const char *word, const char *const *words, int *index,
                      Error *error) {
  *index = suggest_find(word, words);
  if (*index >= 0) {
    return true;
  }
  char remedy[160];
  suggest_remedy(word, words, remedy, sizeof remedy);
  return error_set(error, "\"%.80s\" is not %s; %s", word, what, remedy);
}

static bool read_combine(const PatchParser *parser, const json_t *value, Mapping *mapping) {
  // Those that give one number.
  const char *names[COMBINE_MAX + 2] = {NULL};
  memcpy(names, COMBINE_NAMES, (COMBINE_MAX + 1) * sizeof *names);
  int index = 0;
  const bool known =
      find_word("a way to combine", word_of(value).text, names, &index, parser->error);
  mapping->combine = known ? (Combine)index : COMBINE_LATEST;
  return known;
}

static bool read_curve(const PatchParser *parser, const json_t *value, Mapping *mapping) {
  const bool known = connection_parse_curve(word_of(value).text, &mapping->curve, parser->error);
  mapping->curve = mapping->curve == 0 ? 1 : mapping->curve;
  return known;
}

static bool read_options(PatchParser *parser, json_t *object, Mapping *mapping) {
  static const char *const KEYS[] = {"argument", "range", "curve", "combine", NULL};
  static bool (*const READERS[])(const PatchParser *, const json_t *,
                                 Mapping *) = {read_argument, read_range, read_curve, read_combine};
  bool given[COUNT_OF(READERS)] = {false};
  for (LooseMember member = {0}; next_member(parser, object, &member);) {
    int key = 0;
    if (!find_word("a key of a mapping", member.key, KEYS, &key, parser->error)) {
      return false;
    }
    if (given[key]) {
      return error_set(parser->error, "this mapping has \"%s\" twice; keep one", KEYS[key]);
    }
    given[key] = true;
    if (!READERS[key](parser, member.value, mapping)) {
      return false;
    }
  }
  return given[0] || error_set(parser->error,
                               "this mapping names no argument; add one, such as "
                               "\"argument\": \"%s\"",
                               example_argument(mapping->effect));
}

// Reconciles a new mapping with an earlier one onto the same argument.
static bool agree(Mapping *earlier, Mapping *mapping, Error *error) {
  const char *argument = mapping->effect->arguments[mapping->argument].name;
  const Controller *first = &earlier->controller;
  const Controller *second = &mapping->controller;
  if (first->kind == CONTROLLER_CONSTANT && second->kind == CONTROLLER_CONSTANT &&
      first->value != second->value) {
    return error_set(error, "\"%s\" is %s here but %s on line %d; keep one constant", argument,
                     second->name, first->name, earlier->line);
  }
  if (mapping->combine == COMBINE_LATEST) {
    mapping->combine = earlier->combine;
  } else if (earlier->combine != COMBINE_LATEST && earlier->combine != mapping->combine) {
    return error_set(error, "\"%s\" combines by %s here but by %s on line %d; choose one", argument,
                     COMBINE_NAMES[mapping->combine], COMBINE_NAMES[earlier->combine],
                     earlier->line);
  }
  earlier->combine = mapping->combine;
  return true;
}

static bool read_mapping(PatchParser *parser, json_t *value, Mapping mapping) {
  Patch *patch = parser->patch;
  if (json_is_object(value) ? !read_options(parser, value, &mapping)
                            : !read_argument(parser, value, &mapping)) {
    return false;
  }
  if (mapping.controller.kind == CONTROLLER_CONSTANT &&
      (mapping_is_shaped(&mapping) || mapping.combine != COMBINE_LATEST)) {
    return error_set(parser->error, "a constant takes no range, curve or combine; leave them out");
  }
  for (size_t i = 0; i < patch->mapping_count; i++) {
    Mapping *earlier = &patch->mappings[i];
    if (earlier->effect == mapping.effect && earlier->argument == mapping.argument &&
        !agree(earlier, &mapping, parser->error)) {
      return false;
    }
  }
  if (patch->mapping_count == PATCH_MAX_MAPPINGS) {
    return error_set(parser->error, "a patch has at most %d mappings; remove some",
                     PATCH_MAX_MAPPINGS);
  }
  patch->mappings[patch->mapping_count++] = mapping;
  return true;
}

// Puts it at the end of the chain, if this is its first mention. Null on failure.
static const EffectType *mention_effect(const PatchParser *parser, const char *name) {
  const EffectType *effect = names_find_effect(name, parser->error);
  if (!effect && slug_is_uri(name)) {
    effect = patch_plugins_find_effect(parser->patch, name, parser->error);
  }
  Chain *chain = &parser->patch->chain;
  if (effect && !chain_has(chain, effect)) {
    chain->effects[chain->count++] = effect;
  }
  return effect;
}

static bool read_effect(PatchParser *parser, const LooseMember *member,
                        const Controller *controller) {
  const EffectType *effect = mention_effect(parser, member->key);
  if (!effect) {
    return false;
  }
  const Mapping plain = {
      .controller = *controller, .effect = effect, .to = 1, .curve = 1, .line = member->line};
  if (!json_is_array(member->value)) {
    return read_mapping(parser, member->value, plain);
  }
  for (size_t i = 0; i < json_array_size(member->value); i++) {
    if (!read_mapping(parser, json_array_get(member->value, i), plain)) {
      return false;
    }
  }
  return true;
}

static bool read_controller(PatchParser *parser, const LooseMember *member) {
  Controller controller;
  if (!controller_parse(member->key, &controller, parser->error)) {
    return false;
  }
  if (!json_is_object(member->value)) {
    return error_set(parser->error, "%s needs effects in braces, such as {\"Lowpass\": \"Cutoff\"}",
                     controller.name);
  }
  for (LooseMember effect = {0}; next_member(parser, member->value, &effect);) {
    if (!read_effect(parser, &effect, &controller)) {
      return error_prefix(parser->error, "%s: ", controller.name);
    }
  }
  return true;
}

static bool read_controllers(PatchParser *parser, const LooseMember *section) {
  if (!json_is_object(section->value)) {
    return error_set(parser->error,
                     "%s needs controllers in braces, such as "
                     "{\"CC7_CH1\": {\"Volume\": \"Level\"}}",
                     section->key);
  }
  for (LooseMember member = {0}; next_member(parser, section->value, &member);) {
    if (!read_controller(parser, &member)) {
      return false;
    }
  }
  return true;
}

static bool read_section(PatchParser *parser, const LooseMember *section) {
  Patch *patch = parser->patch;
  if (names_match(section->key, "CsOptions")) {
    return true;
  }
  if (names_match(section->key, "Plugins")) {
    for (LooseMember member = {0}; next_member(parser, section->value, &member);) {
      if (!mention_effect(parser, member.key)) {
        return false;
      }
    }
    return true;
  }
  if (names_match(section->key, "MIDI-Patch")) {
    return read_controllers(parser, section);
  }
  if (names_match(section->key, "COSMO-Patch") || names_match(section->key, "CosmoController")) {
    patch->for_cosmo_box = true;
    return read_controllers(parser, section);
  }
  Controller stray;
  if (controller_parse(section->key, &stray, NULL)) {
    warn(parser, stray.name,
         "is outside MIDI-Patch or COSMO-Patch; it counts all the same, but check the braces");
    return read_controller(parser, section);
  }
  Suggestion suggestion = {.word = section->key};
  suggest_offer(&suggestion, "MIDI-Patch");
  suggest_offer(&suggestion, "COSMO-Patch");
  suggest_offer(&suggestion, "Plugins");
  return error_set(parser->error, "\"%.80s\" is not a kind of patch; the nearest is \"%s\"",
                   section->key, suggestion.nearest);
}

static bool read_sections(PatchParser *parser, json_t *root) {
  parser->line = 1;
  if (!json_is_object(root)) {
    return error_set(parser->error, "this is a list; a patch starts with {\"MIDI-Patch\": or "
                                    "{\"COSMO-Patch\":");
  }
  for (LooseMember section = {0}; next_member(parser, root, &section);) {
    if (names_match(section.key, "Plugins") &&
        !patch_plugins_read(parser->patch, &section, &parser->line, parser->error)) {
      return false;
    }
  }
  for (LooseMember section = {0}; next_member(parser, root, &section);) {
    if (!read_section(parser, &section)) {
      return false;
    }
  }
  return true;
}

static Patch *parse(const char *text, const char *origin, Lv2World *world, Error *error) {
  if (strlen(text) > PATCH_MAX_BYTES) {
    error_format(error, "%s: a patch has at most %d bytes; is this the right file?", origin,
                 PATCH_MAX_BYTES);
    return NULL;
  }
  Patch *patch = mem_new(1, sizeof *patch);
  patch->text = text_decode(text, strlen(text), error);
  patch->origin = mem_copy_text(origin);
  patch->world = world ? lv2_world_retain(world) : NULL;
  PatchParser parser = {.patch = patch, .line = 1, .error = error};
  json_t *root =
      patch->text ? loose_json_parse(patch->text, PATCH_MAX_DEPTH, &parser.line, error) : NULL;
  if (!root || !read_sections(&parser, root)) {
    error_format_prefix(error, "%s:%d: ", origin, parser.line);
    patch_free(patch);
    patch = NULL;
  }
  json_decref(root);
  return patch;
}

Patch *patch_parse(const char *text, const char *origin, Error *error) {
  return parse(text, origin, NULL, error);
}

Patch *patch_find_plugins(Patch *patch, Lv2World *world, Error *error) {
  if (!patch || patch->plugin_count == 0 || patch->world) {
    return patch;
  }
  Patch *found = parse(patch->text, patch->origin, world, error);
  patch_free(patch);
  return found;
}
