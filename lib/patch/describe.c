// SPDX-License-Identifier: MIT
#include "patch/describe.h"

#include "base/mem.h"
#include "fx/lv2/plugin.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PRESET_BYTES = 2000 }; // Of one plugin in the wiring, which must fit one address.

char *describe_address(const char *prefix, const EffectType *effect, size_t argument) {
  return mem_format("%s/fx/%s/%s", prefix, effect->slug, effect->arguments[argument].slug);
}

char *describe_file_address(const char *prefix, const EffectType *effect, const char *slug) {
  return mem_format("%s/fx/%s/file/%s", prefix, effect->slug, slug);
}

const char *describe_title(const EffectType *effect) {
  return effect->plugin ? effect->help : effect->name;
}

char *describe_scale(const FxArgument *argument) {
  const FxScale *scale = &argument->scale;
  if (scale->curve == FX_SWITCH) {
    return mem_copy_text("on above 0.5");
  }
  return mem_format("%g to %g%s%s", scale->low, scale->high, *scale->unit ? " " : "", scale->unit);
}

char *describe_shape(const Mapping *mapping) {
  if (mapping->curve != 1) {
    return mem_format("%g to %g, curve %g", mapping->from, mapping->to, mapping->curve);
  }
  return mapping_is_shaped(mapping) ? mem_format("%g to %g", mapping->from, mapping->to)
                                    : mem_copy_text("");
}

char *describe_chain(const Chain *chain) {
  char *text = mem_copy_text("");
  for (size_t i = 0; i < chain->count; i++) {
    char *longer = mem_format("%s%s%s", text, i ? " -> " : "", describe_title(chain->effects[i]));
    free(text);
    text = longer;
  }
  return text;
}

static char *into_text(json_t *value) {
  char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(6));
  json_decref(value);
  return text;
}

// As a patch would write it.
static const char *argument_name(const EffectType *effect, size_t index) {
  const FxArgument *argument = &effect->arguments[index];
  return effect->plugin && argument->spellings[0] ? argument->spellings[0] : argument->name;
}

static json_t *effect_wiring(const EffectType *effect, const char *prefix) {
  json_t *arguments = json_array();
  for (size_t i = 0; i < effect->argument_count; i++) {
    char *address = describe_address(prefix, effect, i);
    json_array_append_new(
        arguments, json_pack("{ss ss}", "name", argument_name(effect, i), "address", address));
    free(address);
  }
  return json_pack("{ss so}", "effect", effect->name, "arguments", arguments);
}

static void add_file(json_t *files, const char *prefix, const EffectType *effect,
                     const char *slug) {
  char *address = describe_file_address(prefix, effect, slug);
  json_object_set_new(files, slug, json_string(address));
  free(address);
}

static json_t *plugin_wiring(const PatchPlugin *named, const char *prefix) {
  const Lv2Plugin *plugin = named->effect->plugin;
  json_t *presets = json_array();
  for (size_t i = 0, bytes = 0; i < plugin->preset_count; i++) {
    bytes += strlen(plugin->presets[i]) + 3;
    if (bytes <= MAX_PRESET_BYTES) {
      json_array_append_new(presets, json_string(plugin->presets[i]));
    }
  }
  json_t *files = json_object();
  for (size_t i = 0; i < plugin->file_count; i++) {
    add_file(files, prefix, named->effect, plugin->files[i].slug);
  }
  for (void *at = json_object_iter(named->files); at;
       at = json_object_iter_next(named->files, at)) {
    add_file(files, prefix, named->effect, json_object_iter_key(at));
  }
  char *start = mem_format("%s/fx/%s/", prefix, named->effect->slug);
  json_t *wiring = json_pack(
      "{so* ss sb ss* ss* so so}", "title", json_string(describe_title(named->effect)), "prefix",
      start, "installed", !named->stand_in, "obstacle", plugin->obstacle, "preset",
      plugin->preset ? plugin->preset : named->preset, "presets", presets, "files", files);
  free(start);
  return wiring;
}

static json_t *mapping_wiring(const Mapping *mapping) {
  const Controller *controller = &mapping->controller;
  json_t *wiring =
      json_pack("{ss ss ss}", "controller", controller->name, "effect", mapping->effect->name,
                "argument", argument_name(mapping->effect, mapping->argument));
  json_object_update_new(wiring,
                         controller->kind == CONTROLLER_CONSTANT
                             ? json_pack("{sf}", "value", controller->value)
                             : json_pack("{ss s[ff] sf ss}", "source", controller->address, "range",
                                         mapping->from, mapping->to, "curve", mapping->curve,
                                         "combine", COMBINE_NAMES[mapping->combine]));
  return wiring;
}

static char *write_wiring(const Patch *patch, const char *prefix, bool is_brief) {
  json_t *chain = json_array();
  for (size_t i = 0; i < patch->chain.count; i++) {
    const EffectType *effect = patch->chain.effects[i];
    json_t *wiring = effect_wiring(effect, prefix);
    if (effect->plugin) {
      json_object_set_new(wiring, "plugin", plugin_wiring(patch_plugin_of(patch, effect), prefix));
    }
    if (effect->plugin && is_brief) {
      json_array_clear(json_object_get(wiring, "arguments"));
    }
    json_array_append_new(chain, wiring);
  }
  json_t *mappings = json_array();
  for (size_t i = 0; i < patch->mapping_count; i++) {
    json_array_append_new(mappings, mapping_wiring(&patch->mappings[i]));
  }
  const char *type = patch->for_cosmo_box ? "COSMO-Patch" : "MIDI-Patch";
  return into_text(json_pack("{ss so so}", "type", type, "chain", chain, "mappings", mappings));
}

char *describe_wiring(const Patch *patch, const char *prefix) {
  return write_wiring(patch, prefix, false);
}

char *describe_wiring_within(const Patch *patch, const char *prefix, size_t bytes) {
  char *text = describe_wiring(patch, prefix);
  if (text && strlen(text) > bytes) {
    free(text);
    text = write_wiring(patch, prefix, true);
  }
  return text;
}

char *describe_catalog(void) {
  json_t *effects = json_array();
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    const EffectType *effect = fx_catalog(i);
    json_t *arguments = json_array();
    for (size_t j = 0; j < effect->argument_count; j++) {
      const FxArgument *argument = &effect->arguments[j];
      json_array_append_new(arguments, json_pack("{ss sf sb}", "name", argument->name, "default",
                                                 argument->initial, "switch",
                                                 argument->scale.curve == FX_SWITCH));
    }
    json_array_append_new(effects, json_pack("{ss ss so}", "effect", effect->name, "help",
                                             effect->help, "arguments", arguments));
  }
  return into_text(effects);
}
