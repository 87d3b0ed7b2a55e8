// SPDX-License-Identifier: MIT
#include "patch/library.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/suggest.h"
#include "rig/versions.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

enum { WIDEST_ENCODING = 4 }; // Bytes to a plain letter.

Patch *patch_load(const char *path, Error *error) {
  char *text = file_read_text(path, "patch", WIDEST_ENCODING * PATCH_MAX_BYTES, error);
  Patch *patch = text ? patch_parse(text, path, error) : NULL;
  free(text);
  return patch;
}

static char *examples_folder(void) {
  return path_of_shared("patches", "config/patches");
}

char *library_path(const char *folder, const char *name) {
  return mem_format("%s/%s.json", folder, name);
}

static bool holds(const char *folder, const char *name) {
  char *path = library_path(folder, name);
  const bool found = access(path, F_OK) == 0;
  free(path);
  return found;
}

char *library_names(const char *folder) {
  char *examples = examples_folder();
  char *example_names = file_list_names(examples, ".json");
  char *names = file_list_names(folder, ".json");
  char *rest = example_names;
  for (const char *name = NULL; (name = strtok_r(rest, "\n", &rest));) {
    if (!holds(folder, name)) {
      char *longer = mem_format("%s%s%s", names, *names ? "\n" : "", name);
      free(names);
      names = longer;
    }
  }
  free(example_names);
  free(examples);
  return names;
}

Patch *library_load(const char *folder, const char *name, Error *error) {
  char *names = library_names(folder);
  Suggestion suggestion = {.word = name};
  char *rest = names;
  for (const char *known = NULL; (known = strtok_r(rest, "\n", &rest));) {
    suggest_offer(&suggestion, known);
  }
  Patch *patch = NULL;
  if (suggestion.nearest && suggestion.distance == 0) {
    const char *found = holds(folder, name) ? name : suggestion.nearest; // In any letter case.
    char *examples = examples_folder();
    char *path = library_path(holds(folder, found) ? folder : examples, found);
    patch = patch_load(path, error);
    free(path);
    free(examples);
  } else if (suggestion.nearest) {
    error_format(error,
                 "there is no patch \"%s\"; the nearest is \"%s\", and /patch/names lists all",
                 name, suggestion.nearest);
  } else {
    error_format(error, "there is no patch \"%s\"; put %s.json in %s", name, name, folder);
  }
  free(names);
  return patch;
}

Patch *library_open(const char *folder, const char *base, const char *path, Error *error) {
  struct stat status;
  if (stat(path, &status) == 0 && !S_ISDIR(status.st_mode)) {
    return patch_load(path, error);
  }
  const char *name = path_name(path);
  char *file = mem_format("%s.json", path);
  char *bare = path_resolve(base, name);
  const char *dot = strrchr(name, '.');
  const bool is_name = strcmp(bare, path) == 0 && path_check_name(name, NULL) &&
                       !(dot && strcasecmp(dot, ".json") == 0);
  Patch *patch = access(file, F_OK) == 0 ? patch_load(file, error)
                 : is_name               ? library_load(folder, name, error)
                                         : patch_load(path, error);
  free(bare);
  free(file);
  return patch;
}

bool library_save(const char *folder, const char *name, const char *text, char **kept,
                  Error *error) {
  char *path = library_path(folder, name);
  const bool saved = versions_replace(path, text, strlen(text), kept, error);
  free(path);
  return saved;
}

bool library_delete(const char *folder, const char *name, char **kept, Error *error) {
  if (!holds(folder, name)) {
    return error_set(error,
                     "you have saved no patch \"%s\"; check the name, and note that the "
                     "examples cannot be deleted",
                     name);
  }
  char *path = library_path(folder, name);
  const bool deleted = versions_restore(path, NULL, kept, error);
  free(path);
  return deleted;
}
