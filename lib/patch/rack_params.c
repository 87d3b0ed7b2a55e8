// SPDX-License-Identifier: MIT
#include "patch/rack_params.h"

#include "base/log.h"
#include "base/mem.h"
#include "fx/lv2/installed.h"
#include "fx/lv2/plugin.h"
#include "fx/lv2/slug.h"
#include "patch/describe.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_KNOWN = 16384 }; // Bounds what a stream of made-up addresses can cost.

void rack_params_clear(RackParams *params) {
  free(params->items);
  free((void *)params->known);
}

static Param *find_known(const RackParams *params, const char *address) {
  for (size_t i = 0; i < params->known_count; i++) {
    if (strcasecmp(param_address(params->known[i]), address) == 0) {
      return params->known[i];
    }
  }
  return NULL;
}

// Declares the address anew only if it would differ, since that drops what a route has pending.
static Param *declare(RackParams *params, const char *address, bool is_file, double initial,
                      const char *help) {
  const ParamSpec spec = {address,
                          is_file ? PARAM_TEXT : PARAM_FLOAT,
                          PARAM_CONTROL,
                          .max = !is_file,
                          .help = help,
                          .handler = params->handler,
                          .initial = initial,
                          .context = params->context};
  Param *param = param_find(params->table, address);
  if (param && param_spec(param)->initial == initial &&
      strcmp(param_spec(param)->help, help) == 0) {
    return param;
  }
  if (param) {
    param_retire(param);
  }
  const bool is_new = !param && !find_known(params, address);
  param = param_declare(params->table, &spec);
  if (is_new) {
    params->known = mem_grow((void *)params->known, params->known_count, sizeof(Param *));
    params->known[params->known_count++] = param;
  }
  return param;
}

static Param *declare_argument(RackParams *params, const EffectType *effect, size_t index) {
  const FxArgument *argument = &effect->arguments[index];
  char *address = describe_address(params->prefix, effect, index);
  char *scale = describe_scale(argument);
  char *help = mem_format("%s: %s, %s", describe_title(effect), argument->name, scale);
  Param *param = declare(params, address, false, argument->initial, help);
  free(help);
  free(scale);
  free(address);
  return param;
}

static void add_item(RackParams *params, RackParam item) {
  params->items = mem_grow(params->items, params->count, sizeof item);
  params->items[params->count++] = item;
}

static void add_file(RackParams *params, const Patch *patch, const EffectType *effect, size_t index,
                     const char *slug, const char *name) {
  char *address = describe_file_address(params->prefix, effect, slug);
  char *help = mem_format("%s: %s, a file", describe_title(effect), name);
  Param *param = declare(params, address, true, 0, help);
  add_item(params, (RackParam){param, effect, index, .is_file = true});
  param_publish_text(
      param, json_string_value(json_object_get(patch_plugin_of(patch, effect)->files, slug)));
  free(help);
  free(address);
}

static void add_files(RackParams *params, const Patch *patch, const EffectType *effect) {
  const PatchPlugin *named = patch_plugin_of(patch, effect);
  const Lv2Plugin *plugin = effect->plugin;
  for (size_t i = 0; i < plugin->file_count; i++) {
    add_file(params, patch, effect, i, plugin->files[i].slug, plugin->files[i].name);
  }
  for (void *at = named->stand_in ? json_object_iter(named->files) : NULL; at;
       at = json_object_iter_next(named->files, at)) {
    add_file(params, patch, effect, 0, json_object_iter_key(at), json_object_iter_key(at));
  }
}

void rack_params_prepare(RackParams *params, const Patch *patch) {
  for (size_t position = 0; position < patch->chain.count; position++) {
    const EffectType *effect = patch->chain.effects[position];
    for (size_t i = 0; i < effect->argument_count; i++) {
      char *address = describe_address(params->prefix, effect, i);
      if (!param_find(params->table, address)) {
        declare_argument(params, effect, i);
      }
      free(address);
    }
  }
}

const RackParam *rack_params_find(const RackParams *params, const Param *param) {
  for (size_t i = 0; i < params->count; i++) {
    if (params->items[i].param == param) {
      return &params->items[i];
    }
  }
  return NULL;
}

void rack_params_cancel(RackParams *params) {
  for (size_t i = 0; i < params->known_count; i++) {
    if (!param_is_retired(params->known[i]) && !rack_params_find(params, params->known[i])) {
      param_retire(params->known[i]);
    }
  }
}

void rack_params_commit(RackParams *params, const Patch *patch) {
  params->chain = patch->chain;
  RackParam *earlier = params->items;
  const size_t earlier_count = params->count;
  params->items = NULL;
  params->count = 0;
  for (size_t position = 0; position < patch->chain.count; position++) {
    const EffectType *effect = patch->chain.effects[position];
    for (size_t i = 0; i < effect->argument_count; i++) {
      add_item(params, (RackParam){declare_argument(params, effect, i), effect, i});
    }
    if (effect->plugin) {
      add_files(params, patch, effect);
    }
  }
  const size_t named_count = params->count;
  // No text of a patch has these values, so an edit of the rack would lose them.
  for (const RackParam *each = earlier; earlier && each < earlier + earlier_count; each++) {
    if (each->is_adopted && !rack_params_find(params, each->param)) {
      rack_params_adopt(params, param_address(each->param));
    }
  }
  free(earlier);
  rack_params_cancel(params);
  for (size_t i = 0; i < named_count; i++) {
    const RackParam item = params->items[i];
    if (!item.is_file) {
      param_publish_number(item.param, patch_initial(patch, item.effect, item.index));
    }
  }
}

// PREFIX/fx/EFFECT/ARGUMENT, or PREFIX/fx/EFFECT/file/ARGUMENT.
typedef struct {
  Slug effect, argument;
  bool is_file;
  char whole[160]; ///< In its standard spelling.
} FxAddress;

static bool parse_address(const RackParams *params, const char *address, FxAddress *parsed) {
  const size_t length = strlen(params->prefix);
  if (params->known_count >= MAX_KNOWN || strncasecmp(address, params->prefix, length) != 0 ||
      strncasecmp(address + length, "/fx/", 4) != 0) {
    return false;
  }
  const char *start = address + length + 4;
  char *effect = mem_format("%.*s", (int)strcspn(start, "/"), start);
  parsed->effect = slug_of_name(effect);
  parsed->argument = slug_of_name(strrchr(address, '/'));
  parsed->is_file = strncasecmp(start + strlen(effect), "/file/", 6) == 0;
  free(effect);
  snprintf(parsed->whole, sizeof parsed->whole, "%s/fx/%s/%s%s", params->prefix,
           parsed->effect.text, parsed->is_file ? "file/" : "", parsed->argument.text);
  return strcasecmp(parsed->whole, address) == 0;
}

static const EffectType *find_in_chain(const RackParams *params, const char *slug) {
  for (size_t i = 0; i < params->chain.count; i++) {
    if (strcmp(params->chain.effects[i]->slug, slug) == 0) {
      return params->chain.effects[i];
    }
  }
  return NULL;
}

static Param *declare_unknown(RackParams *params, const FxAddress *parsed, const char *title) {
  char *help =
      mem_format("%s: %s, %s", title, parsed->argument.text, parsed->is_file ? "a file" : "0 to 1");
  Param *param = declare(params, parsed->whole, parsed->is_file, parsed->is_file ? 0 : 0.5, help);
  free(help);
  return param;
}

Param *rack_params_adopt(RackParams *params, const char *address) {
  FxAddress parsed;
  const EffectType *effect =
      parse_address(params, address, &parsed) ? find_in_chain(params, parsed.effect.text) : NULL;
  if (!effect || !effect->plugin || effect->plugin->world) {
    return NULL;
  }
  Param *param = declare_unknown(params, &parsed, effect->name);
  add_item(params, (RackParam){param, effect, .is_file = parsed.is_file, .is_adopted = true});
  return param;
}

static Param *declare_absent(RackParams *params, Lv2World *world, const FxAddress *parsed) {
  for (size_t position = 0; position < FX_EFFECT_COUNT; position++) {
    const EffectType *effect = fx_catalog(position);
    if (strcmp(effect->slug, parsed->effect.text) != 0) {
      continue;
    }
    for (size_t i = 0; !parsed->is_file && i < effect->argument_count; i++) {
      if (strcmp(effect->arguments[i].slug, parsed->argument.text) == 0) {
        return declare_argument(params, effect, i);
      }
    }
    return NULL;
  }
  return lv2_installed_has_slug(world, parsed->effect.text)
             ? declare_unknown(params, parsed, parsed->effect.text)
             : NULL;
}

Param *rack_params_reserve(RackParams *params, Lv2World *world, const char *address) {
  FxAddress parsed;
  Param *param = rack_params_adopt(params, address);
  param = param ? param : find_known(params, address);
  if (param || !parse_address(params, address, &parsed) ||
      find_in_chain(params, parsed.effect.text)) {
    return param;
  }
  param = declare_absent(params, world, &parsed);
  if (param) {
    param_retire(param);
    log_info("%s does nothing until a patch has that effect", address);
  }
  return param;
}
