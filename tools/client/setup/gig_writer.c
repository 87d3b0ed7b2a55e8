// SPDX-License-Identifier: MIT
#include "tools/client/setup/gig_writer.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"
#include "instrument/gig_check.h"
#include "instrument/gig_fallback.h"
#include "instrument/instrument.h"
#include "rig/rig_settings.h"
#include "scene/scene_settings.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { MAX_BYTES = 1 << 20 };

static const char SIGNATURE[] = "# Written by `livingloop setup` (";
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
  return mem_format("%s%08x). Edit freely: it then asks before changing it.\n%s", SIGNATURE,
                    (unsigned)XXH32(body, strlen(body), 0), body);
}

static const char *without_signature(const char *text) {
  const char *end = strchr(text, '\n');
  return end && strncmp(text, SIGNATURE, strlen(SIGNATURE)) == 0 ? end + 1 : text;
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

char *gig_writer_read(const char *path, Error *error) {
  return file_read_text(path, "gig file", MAX_BYTES, error);
}

static bool is_personal(const char *text) {
  char *untouched = signed_text(without_signature(text));
  char *example_path = gig_writer_example();
  char *example = file_read_text(example_path, "example", MAX_BYTES, NULL);
  const bool edited = strcmp(text, untouched) != 0 && !(example && strcmp(text, example) == 0);
  free(example);
  free(example_path);
  free(untouched);
  return edited;
}

// A person's file gets no line of ours, so what setup last made of it is remembered elsewhere.
static char *path_of_agreed(void) {
  return path_in_state("setup-agreed");
}

static char *checksum_of(const char *text) {
  return mem_format("%016llx", (unsigned long long)XXH64(text, strlen(text), 0));
}

bool gig_writer_needs_consent(const char *text) {
  char *path = path_of_agreed();
  char *agreed = file_read_text(path, "checksum", MAX_BYTES, NULL);
  char *checksum = checksum_of(text);
  const bool needed = !text_is_same(agreed, checksum) && is_personal(text);
  free(checksum);
  free(agreed);
  free(path);
  return needed;
}

char *gig_writer_back_up(const char *path, Error *error) {
  char *name = mem_format("%s.old", path);
  for (int number = 2; access(name, F_OK) == 0; number++) {
    free(name);
    name = mem_format("%s.old%d", path, number);
  }
  Bytes contents = {0};
  struct stat status = {.st_mode = S_IRUSR | S_IWUSR};
  stat(path, &status);
  const mode_t mask = umask(~status.st_mode & ACCESSPERMS); // The copy is as private as the file.
  if (!file_read(path, "gig file", MAX_BYTES, &contents, error) ||
      !file_replace(name, contents.data, contents.size, error)) {
    free(name);
    name = NULL;
  }
  umask(mask);
  free(contents.data);
  return name;
}

// The daemon plays on, and warns, when something that the gig loads by name has gone.
static void leave_out_loads(Gig *gig) {
  SceneSettings *scenes = (SceneSettings *)gig_section(gig, &scene_settings);
  free(scenes->start);
  scenes->start = NULL;
  SettingList *set = &((RigSettings *)gig_section(gig, &rig_settings))->set;
  SettingText *lines = set->items;
  size_t kept = 0;
  for (size_t i = 0; i < set->count; i++) {
    if (strcasestr(lines[i].text, "/load ") || strcasestr(lines[i].text, "/fx/")) {
      free(lines[i].text);
    } else {
      lines[kept++] = lines[i];
    }
  }
  set->count = kept;
}

bool gig_writer_check(const char *path, const char *text, Error *error) {
  Gig *gig = gig_parse(GIG_SECTIONS, text, path, error);
  if (gig) {
    gig_fall_back(gig, false);
    leave_out_loads(gig);
  }
  Rig *rig = gig ? gig_check(gig, error) : NULL;
  const bool plays = rig != NULL;
  rig_free(rig);
  return plays || error_prefix(error, "the gig is left as it was, since with that choice: ");
}

bool gig_writer_save(const char *path, const char *before, const char *text, Error *error) {
  const bool as_own = !is_personal(before);
  char *whole = as_own ? signed_text(without_signature(text)) : mem_copy_text(text);
  char *real = realpath(path, NULL); // A link stays a link.
  const bool saved = file_replace(real ? real : path, whole, strlen(whole), error);
  if (saved && !as_own) {
    char *agreed = path_of_agreed();
    char *checksum = checksum_of(whole);
    file_replace(agreed, checksum, strlen(checksum), NULL);
    free(checksum);
    free(agreed);
  }
  free(real);
  free(whole);
  return saved;
}
