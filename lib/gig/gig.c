// SPDX-License-Identifier: MIT
#include "gig/gig.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "gig/settings_print.h"
#include "gig/yaml_settings.h"

#include <assert.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_GIG_BYTES = 256 * 1024 };

// The sections' structs lie end to end in `values`, and `fields` describes them as one.
struct Gig {
  const SettingsSection *const *sections;
  char *path;
  Setting *fields;
  char *values;
  size_t size;
  size_t *starts; ///< Of each section.
};

static Gig *gig_new(const SettingsSection *const *sections, const char *path) {
  Gig *gig = mem_new(1, sizeof *gig);
  size_t size = 0;
  size_t count = 0;
  for (size_t i = 0; sections[i]; i++) {
    gig->starts = mem_grow(gig->starts, i, sizeof *gig->starts);
    gig->starts[i] = size;
    for (const Setting *field = sections[i]->fields; field->type != SETTING_END; field++) {
      gig->fields = mem_grow(gig->fields, count, sizeof *field);
      gig->fields[count] = *field;
      gig->fields[count++].offset += size;
    }
    size += (sections[i]->size / alignof(max_align_t) + 1) * alignof(max_align_t);
  }
  gig->fields = mem_grow(gig->fields, count, sizeof *gig->fields);
  gig->values = mem_new(size, 1);
  gig->size = size;
  gig->sections = sections;
  gig->path = mem_copy_text(path);
  settings_init(gig->fields, gig->values);
  return gig;
}

void gig_free(Gig *gig) {
  if (gig) {
    settings_clear(gig->fields, gig->values);
    free(gig->values);
    free(gig->fields);
    free(gig->starts);
    free(gig->path);
    free(gig);
  }
}

Gig *gig_parse(const SettingsSection *const *sections, const char *text, const char *path,
               Error *error) {
  Gig *gig = gig_new(sections, path);
  char *folder = path ? path_folder(path) : NULL;
  int line = 0;
  char *copy = mem_copy_text(text);
  if (!yaml_settings_load(copy, gig->fields, gig->values, folder, &line, error)) {
    gig_blame(gig, line, error);
    gig_free(gig);
    gig = NULL;
  }
  free(copy);
  free(folder);
  return gig;
}

Gig *gig_load(const SettingsSection *const *sections, const char *path, Error *error) {
  if (!path) {
    return gig_new(sections, NULL);
  }
  char *resolved = path_resolve(NULL, path);
  char *text = file_read_text(resolved, "gig file", MAX_GIG_BYTES, error);
  Gig *gig = text ? gig_parse(sections, text, resolved, error) : NULL;
  free(text);
  free(resolved);
  return gig;
}

const char *gig_path(const Gig *gig) {
  return gig->path;
}

const void *gig_section(const Gig *gig, const SettingsSection *section) {
  size_t index = 0;
  while (gig->sections[index + 1] && gig->sections[index] != section) {
    index++;
  }
  assert(gig->sections[index] == section);
  return gig->values + gig->starts[index];
}

static bool override(const Setting *fields, char *values, const char *key, const char *value,
                     Error *error) {
  const size_t length = strcspn(key, ".");
  for (const Setting *field = fields; field->type != SETTING_END; field++) {
    if (!field->key || strlen(field->key) != length || strncmp(field->key, key, length) != 0) {
      continue;
    }
    if (!key[length]) {
      return settings_assign(field, values, value, NULL, error);
    }
    if (field->type == SETTING_GROUP) {
      return override(field->fields, values + field->offset, key + length + 1, value, error);
    }
  }
  return error_set(error, "there is no such key");
}

bool gig_override(Gig *gig, const char *key, const char *value, Error *error) {
  return override(gig->fields, gig->values, key, value, error) || error_prefix(error, "%s: ", key);
}

Gig *gig_copy(const Gig *gig) {
  Gig *copy = gig_new(gig->sections, gig->path);
  settings_clear(copy->fields, copy->values);
  memcpy(copy->values, gig->values, gig->size);
  settings_unshare(copy->fields, copy->values);
  return copy;
}

bool gig_blame(const Gig *gig, int line, Error *error) {
  const char *path = gig->path ? gig->path : "gig";
  return line > 0 ? error_prefix(error, "%s:%d: ", path, line) : error_prefix(error, "%s: ", path);
}

void gig_print(const Gig *gig, FILE *stream) {
  settings_print_yaml(gig->fields, gig->values, stream);
}

void gig_print_reference(const SettingsSection *const *sections, FILE *stream) {
  Gig *gig = gig_new(sections, NULL);
  fputs("| Key | Values | Default | Meaning |\n|---|---|---|---|\n", stream);
  settings_print_reference(gig->fields, "", stream);
  gig_free(gig);
}
