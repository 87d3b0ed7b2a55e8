// SPDX-License-Identifier: MIT
#include "patch/patch_plugins.h"

#include "base/mem.h"
#include "base/path.h"
#include "base/suggest.h"
#include "fx/lv2/plugin.h"
#include "fx/lv2/slug.h"
#include "patch/names.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static PatchPlugin *find_or_add(Patch *patch, const char *uri, Error *error) {
  for (size_t i = 0; i < patch->plugin_count; i++) {
    if (strcmp(patch->plugins[i].uri, uri) == 0) {
      return &patch->plugins[i];
    }
  }
  if (!slug_is_uri(uri) || names_find_effect(uri, NULL)) {
    error_format(error, "\"%.80s\" is not a plugin's URI; `livingloop patch plugins` lists them",
                 uri);
    return NULL;
  }
  if (patch->plugin_count == PATCH_MAX_PLUGINS) {
    error_format(error, "a patch has at most %d plugins; move some to another rack",
                 PATCH_MAX_PLUGINS);
    return NULL;
  }
  PatchPlugin *plugin = &patch->plugins[patch->plugin_count++];
  *plugin = (PatchPlugin){.uri = mem_copy_text(uri), .files = json_object()};
  return plugin;
}

// Absolute, so that it still holds in a scene, which keeps the patch's text but not its folder.
static char *beside_patch(const Patch *patch, const char *file) {
  if (!*file || strcmp(patch->origin, PATCH_FROM_TEXT) == 0) {
    return mem_copy_text(file);
  }
  char *here = getcwd(NULL, 0);
  char *origin = path_resolve(here, patch->origin);
  char *folder = path_folder(origin);
  char *path = path_resolve(folder, file);
  free(folder);
  free(origin);
  free(here);
  return path;
}

static bool read_setting(const Patch *patch, PatchPlugin *plugin, const LooseMember *member,
                         Error *error) {
  const char *text = json_string_value(member->value);
  if (!text) {
    return error_set(error,
                     "\"%.80s\" needs a name in quotes; only presets and files belong here, and a "
                     "control gets its value from a constant in MIDI-Patch",
                     member->key);
  }
  if (strcasecmp(member->key, "preset") == 0) {
    free(plugin->preset);
    plugin->preset = *text ? mem_copy_text(text) : NULL;
  } else {
    char *path = beside_patch(patch, text);
    json_object_set_new(plugin->files, slug_of_name(member->key).text, json_string(path));
    free(path);
  }
  return true;
}

bool patch_plugins_read(Patch *patch, const LooseMember *section, int *line, Error *error) {
  static const char FORM[] = "write \"Plugins\": {\"URI\": {\"preset\": \"NAME\"}}";
  if (!json_is_object(section->value)) {
    return error_set(error, "Plugins needs plugins in braces; %s", FORM);
  }
  for (LooseMember entry = {0}; loose_json_next(section->value, &entry);) {
    *line = entry.line;
    PatchPlugin *plugin = find_or_add(patch, entry.key, error);
    if (!plugin) {
      return false;
    }
    if (!json_is_object(entry.value)) {
      return error_set(error, "a plugin needs its preset and files in braces; %s", FORM);
    }
    for (LooseMember member = {0}; loose_json_next(entry.value, &member);) {
      *line = member.line;
      if (!read_setting(patch, plugin, &member, error)) {
        return false;
      }
    }
  }
  return true;
}

static bool has_slug(const Patch *patch, const char *slug) {
  for (size_t i = 0; i < patch->plugin_count; i++) {
    if (patch->plugins[i].effect && strcmp(patch->plugins[i].effect->slug, slug) == 0) {
      return true;
    }
  }
  return false;
}

static bool check_files(const PatchPlugin *named, const Lv2Plugin *plugin, Error *error) {
  for (void *at = json_object_iter(named->files); at;
       at = json_object_iter_next(named->files, at)) {
    Suggestion suggestion = {.word = json_object_iter_key(at)};
    for (size_t i = 0; i < plugin->file_count; i++) {
      suggest_offer(&suggestion, plugin->files[i].slug);
    }
    if (!suggestion.nearest) {
      return error_set(error, "%s takes no files; leave out \"%s\"", plugin->type.help,
                       suggestion.word);
    }
    if (suggestion.distance > 0) {
      return error_set(error, "%s takes no file called \"%s\"; the nearest is \"%s\"",
                       plugin->type.help, suggestion.word, suggestion.nearest);
    }
  }
  return true;
}

// Only a warning, since a scene may come from a machine that has more presets.
static void warn_of_preset(Patch *patch, const char *preset, const Lv2Plugin *plugin) {
  if (!preset || plugin->preset || patch->warning) {
    return;
  }
  Suggestion suggestion = {.word = preset};
  for (size_t i = 0; i < plugin->preset_count; i++) {
    suggest_offer(&suggestion, plugin->presets[i]);
  }
  patch->warning =
      mem_format("%s: %s has no preset \"%s\", so it starts from its defaults; %s%s", patch->origin,
                 plugin->type.help, preset, suggestion.nearest ? "the nearest is " : "it has none",
                 suggestion.nearest ? suggestion.nearest : "");
}

const EffectType *patch_plugins_find_effect(Patch *patch, const char *uri, Error *error) {
  PatchPlugin *named = find_or_add(patch, uri, error);
  if (!named || named->effect) {
    return named ? named->effect : NULL;
  }
  Slug slug = slug_of_uri(uri);
  for (int number = 2; has_slug(patch, slug.text); number++) {
    slug = slug_numbered(slug_of_uri(uri), number);
  }
  const Lv2Plugin *plugin =
      patch->world ? lv2_plugin_find(patch->world, uri, slug.text, named->preset) : NULL;
  if (!plugin) {
    named->stand_in = lv2_plugin_new_stand_in(uri, slug.text, PATCH_MAX_MAPPINGS);
    return named->effect = &named->stand_in->type;
  }
  warn_of_preset(patch, named->preset, plugin);
  return check_files(named, plugin, error) ? named->effect = &plugin->type : NULL;
}

static bool has_symbol(const FxArgument *argument, const char *name) {
  return strcmp(argument->spellings[0], name) == 0;
}

static bool has_address(const FxArgument *argument, const char *name) {
  return strcmp(argument->slug, slug_of_name(name).text) == 0;
}

static bool has_name(const FxArgument *argument, const char *name) {
  return names_match(argument->name, name);
}

bool patch_plugins_find_argument(Patch *patch, const EffectType *effect, const char *name,
                                 size_t *argument, Error *error) {
  Lv2Plugin *stand_in = patch_plugin_of(patch, effect)->stand_in;
  if (stand_in) {
    return lv2_plugin_add_argument(stand_in, name, PATCH_MAX_MAPPINGS, argument) ||
           error_set(error, "a patch has at most %d mappings; remove some", PATCH_MAX_MAPPINGS);
  }
  static bool (*const TESTS[])(const FxArgument *, const char *) = {has_symbol, has_address,
                                                                    has_name};
  for (size_t test = 0; test < COUNT_OF(TESTS); test++) {
    for (*argument = 0; *argument < effect->argument_count; ++*argument) {
      if (TESTS[test](&effect->arguments[*argument], name)) {
        return true;
      }
    }
  }
  Suggestion suggestion = {.word = name};
  for (size_t i = 0; i < effect->argument_count; i++) {
    suggest_offer(&suggestion, effect->arguments[i].spellings[0]);
  }
  return suggestion.nearest
             ? error_set(error,
                         "%s has no control \"%.80s\"; the nearest is \"%s\", and `livingloop "
                         "patch effects %s` lists all",
                         effect->help, name, suggestion.nearest, effect->name)
             : error_set(error, "%s has no controls; write [] in place of \"%.80s\"", effect->help,
                         name);
}
