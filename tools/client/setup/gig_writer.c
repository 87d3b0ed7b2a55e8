// SPDX-License-Identifier: MIT
#include "tools/client/setup/gig_writer.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "instrument/gig_check.h"
#include "instrument/instrument.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { MAX_BYTES = 1 << 20 };

static const char FIRST_SETTINGS[] = "jack:\n"
                                     "  connect:\n"
                                     "    - {from: interface, channel: 1, to: in_1}\n";

char *gig_writer_path(const char *named) {
  if (!named) {
    return path_in_config("gig.yaml");
  }
  char *folder = getcwd(NULL, 0);
  char *path = path_resolve(folder, named);
  free(folder);
  return path;
}

char *gig_writer_example(void) {
  return path_of_shared("examples/solo.yaml", "config/solo.yaml");
}

// The caller frees it.
static char *signed_text(const char *body) {
  return mem_format("# Written by `livingloop setup` (%08x). Edit freely: it then asks before "
                    "changing it.\n%s",
                    (unsigned)XXH32(body, strlen(body), 0), body);
}

static bool is_absent(const char *path) {
  return lstat(path, &(struct stat){0}) != 0 && errno == ENOENT;
}

bool gig_writer_begin(const char *path, bool *made, Error *error) {
  const bool absent = is_absent(path);
  if (made) {
    *made = absent;
  }
  char *body = mem_format("version: 1\n%s", FIRST_SETTINGS);
  char *text = signed_text(body);
  const bool there = !absent || file_replace(path, text, strlen(text), error);
  free(text);
  free(body);
  return there;
}

bool gig_writer_needs_consent(const char *path) {
  char *text = file_read_text(path, "gig file", MAX_BYTES, NULL);
  if (!text) {
    return !is_absent(path);
  }
  char *untouched = signed_text(strchr(text, '\n') ? strchr(text, '\n') + 1 : "");
  char *example_path = gig_writer_example();
  char *example = file_read_text(example_path, "example", MAX_BYTES, NULL);
  const bool edited = strcmp(text, untouched) != 0 && !(example && strcmp(text, example) == 0);
  free(example);
  free(example_path);
  free(untouched);
  free(text);
  return edited;
}

static bool keep_copy(const char *path, char **backup, Error *error) {
  char *name = mem_format("%s.old", path);
  for (int number = 2; access(name, F_OK) == 0; number++) {
    free(name);
    name = mem_format("%s.old%d", path, number);
  }
  Bytes contents = {0};
  const bool kept = file_read(path, "gig file", MAX_BYTES, &contents, error) &&
                    file_replace(name, contents.data, contents.size, error);
  free(contents.data);
  *backup = kept ? mem_copy_text(name) : NULL;
  free(name);
  return kept;
}

// Null if there is no memory for a stream. The caller frees it.
static char *text_of(const Gig *gig) {
  char *settings = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&settings, &size);
  if (!stream) {
    return NULL;
  }
  gig_print_brief(gig, stream);
  fclose(stream);
  const bool has_version = strncmp(settings, "version:", strlen("version:")) == 0;
  char *body = mem_format("%s%s", has_version ? "" : "version: 1\n", settings);
  char *text = signed_text(body);
  free(body);
  free(settings);
  return text;
}

static bool would_play(const char *text, const char *path, Error *error) {
  Gig *gig = gig_parse(GIG_SECTIONS, text, path, error);
  Rig *rig = gig ? gig_check(gig, error) : NULL;
  const bool plays = rig != NULL;
  rig_free(rig);
  return plays || error_prefix(error, "the gig is left as it was, since with that choice: ");
}

// The file is looked at last, as it may have been edited while a model loaded.
static bool make_way(const char *path, bool consent, char **backup, Error *error) {
  if (!gig_writer_needs_consent(path)) {
    return true;
  }
  return consent
             ? keep_copy(path, backup, error)
             : error_set(error,
                         "%s was edited by hand, so it is left alone until you agree to a change",
                         path);
}

bool gig_writer_save(const Gig *gig, bool consent, char **backup, Error *error) {
  const char *path = gig_path(gig);
  *backup = NULL;
  char *text = text_of(gig);
  char *real = realpath(path, NULL); // A link stays a link.
  const bool saved = (text || error_set(error, "out of memory")) && would_play(text, path, error) &&
                     make_way(path, consent, backup, error) &&
                     file_replace(real ? real : path, text, strlen(text), error);
  free(real);
  free(text);
  return saved;
}
