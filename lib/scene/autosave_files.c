// SPDX-License-Identifier: MIT
#include "scene/autosave_files.h"

#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

enum { MAX_DAEMONS = 64, MAX_STEM = 32 };

struct AutosaveFiles {
  int lock;
  char *whole;
  char *settings; ///< Newer than `whole`, if it exists.
  char *stopped;
};

char *autosave_gig_key(const char *gig_path) {
  if (!gig_path) {
    return mem_copy_text("default");
  }
  char stem[MAX_STEM + 1];
  const char *name = path_name(gig_path);
  snprintf(stem, sizeof stem, "%.*s", (int)strcspn(name, "."), name);
  char *real = realpath(gig_path, NULL);
  const char *whole = real ? real : gig_path;
  char *key = mem_format("%s-%04x", path_check_name(stem, NULL) ? stem : "gig",
                         (unsigned)(XXH64(whole, strlen(whole), 0) & 0xFFFFU));
  free(real);
  return key;
}

// False if another daemon has this key. Where no lock can be had at all, writing will say why.
static bool claim(AutosaveFiles *files, const char *folder, const char *key) {
  char *path = mem_format("%s/%s.lock", folder, key);
  files->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  free(path);
  if (files->lock >= 0 && flock(files->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(files->lock);
    files->lock = -1;
    return false;
  }
  return true;
}

AutosaveFiles *autosave_files_new(const char *gig_path) {
  AutosaveFiles *files = mem_new(1, sizeof *files);
  char *folder = path_in_state("autosave");
  file_make_folder(folder, NULL);
  char *first_key = autosave_gig_key(gig_path);
  char *key = mem_copy_text(first_key);
  for (int number = 2; !claim(files, folder, key) && number <= MAX_DAEMONS; number++) {
    free(key);
    key = mem_format("%s-%d", first_key, number);
  }
  files->whole = mem_format("%s/%s.scene", folder, key);
  files->settings = mem_format("%s/%s.settings", folder, key);
  char *scene_name = mem_format("last-%s", key);
  files->stopped = scene_path(scene_name, NULL);
  free(scene_name);
  free(key);
  free(first_key);
  free(folder);
  return files;
}

void autosave_files_free(AutosaveFiles *files) {
  if (files->lock >= 0) {
    close(files->lock);
  }
  free(files->whole);
  free(files->settings);
  free(files->stopped);
  free(files);
}

AutosaveFound autosave_files_find(const AutosaveFiles *files) {
  if (access(files->whole, F_OK) == 0) {
    return AUTOSAVE_OF_CRASH;
  }
  return access(files->stopped, F_OK) == 0 ? AUTOSAVE_OF_STOP : AUTOSAVE_NONE;
}

bool autosave_files_read(const AutosaveFiles *files, Scene *scene, Error *error) {
  if (autosave_files_find(files) != AUTOSAVE_OF_CRASH) {
    return scene_read(files->stopped, scene, error);
  }
  if (!scene_read(files->whole, scene, error)) {
    return false;
  }
  Scene newer = {0};
  if (scene_read(files->settings, &newer, NULL)) {
    json_t *older = scene->snapshot;
    scene->snapshot = newer.snapshot;
    newer.snapshot = older;
  }
  scene_clear(&newer);
  return true;
}

bool autosave_files_write(const AutosaveFiles *files, const Scene *scene, Error *error) {
  if (!scene_write(scene, scene->loops ? files->whole : files->settings, error)) {
    return false;
  }
  if (scene->loops) {
    unlink(files->settings);
  }
  return true;
}

void autosave_files_forget_crash(const AutosaveFiles *files) {
  unlink(files->whole);
  unlink(files->settings);
}

bool autosave_files_write_stopped(const AutosaveFiles *files, const Scene *scene, Error *error) {
  if (!scene_write(scene, files->stopped, error)) {
    return false;
  }
  autosave_files_forget_crash(files);
  return true;
}

bool autosave_files_set_aside(const AutosaveFiles *files, Error *error) {
  char name[48];
  struct tm date;
  strftime(name, sizeof name, "unrestored-%Y%m%d-%H%M%S",
           localtime_r(&(time_t){time(NULL)}, &date));
  char *path = scene_path(name, NULL);
  char *folder = path_folder(path);
  const char *source =
      autosave_files_find(files) == AUTOSAVE_OF_CRASH ? files->whole : files->stopped;
  const bool kept =
      file_make_folder(folder, error) &&
      (rename(source, path) == 0 ||
       error_set(error, "%s: cannot move it: %s; check its permissions", source, strerror(errno)));
  if (kept) {
    log_warning("that autosave is kept as the scene \"%s\"", name);
  }
  free(folder);
  free(path);
  return kept;
}
