// SPDX-License-Identifier: MIT
#include "codec/rave/model_file.h"

#include "base/mem.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { CHUNK = 1 << 17 }; // Holds a zip's closing record and the longest comment after it.

static bool has(const char *bytes, size_t size, const char *part) {
  return memmem(bytes, size, part, strlen(part)) != NULL;
}

static bool check_start(const char *bytes, size_t size, Error *error) {
  if (size == 0) {
    return error_set(error, "the model file is empty; download or export it again");
  }
  if (size >= 4 && memcmp(bytes, "PK\3\4", 4) == 0) {
    return true;
  }
  size = size < 1024 ? size : 1024;
  if (has(bytes, size, "git-lfs")) {
    return error_set(error, "this is a Git LFS pointer, not the model; run `git lfs pull` where "
                            "you cloned it, or use `livingloop model fetch`");
  }
  if (has(bytes, size, "<html") || has(bytes, size, "<HTML") || has(bytes, size, "<!doctype") ||
      has(bytes, size, "<!DOCTYPE")) {
    return error_set(error, "this is a saved web page (HTML), not the model; follow that page's "
                            "download link, or use `livingloop model fetch`");
  }
  return error_set(error, "this is not a TorchScript file; use the .ts file that "
                          "`rave export --streaming` writes, or the model `builtin`");
}

static bool check_end(const char *bytes, size_t size, Error *error) {
  if (!has(bytes, size, "PK\5\6")) {
    return error_set(error, "the model file is truncated; download or copy it again");
  }
  if (has(bytes, size, "/data.pkl") && !has(bytes, size, "/constants.pkl")) {
    return error_set(error, "this is a training checkpoint, not an export; make one from it with "
                            "`rave export --streaming`");
  }
  return true;
}

static bool cannot_read(Error *error) {
  return error_set(error, "cannot read the model file: %s; check the path%s", strerror(errno),
                   errno == ENOENT ? ", or see `livingloop model list`" : " and its permissions");
}

static bool inspect(int file, char *chunk, uint64_t *identity, Error *error) {
  struct stat status;
  if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
    return error_set(error, "this is a folder or a device, not a model file; name the .ts file");
  }
  ssize_t count = pread(file, chunk, CHUNK, 0);
  if (count >= 0 && !check_start(chunk, (size_t)count, error)) {
    return false;
  }
  count = pread(file, chunk, CHUNK, status.st_size > CHUNK ? status.st_size - CHUNK : 0);
  if (count >= 0 && !check_end(chunk, (size_t)count, error)) {
    return false;
  }
  XXH3_state_t *hash = XXH3_createState();
  XXH3_64bits_reset(hash);
  while ((count = read(file, chunk, CHUNK)) > 0) {
    XXH3_64bits_update(hash, chunk, (size_t)count);
  }
  const bool whole = count == 0 || cannot_read(error);
  *identity = XXH3_64bits_digest(hash);
  XXH3_freeState(hash);
  return whole;
}

bool model_file_identify(const char *path, uint64_t *identity, Error *error) {
  const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) {
    return cannot_read(error);
  }
  char *chunk = mem_new(CHUNK, 1);
  const bool plausible = inspect(file, chunk, identity, error);
  free(chunk);
  close(file);
  return plausible;
}

int model_file_guess_rate(const char *path) {
  static const int RATES[] = {16000, 22050, 24000, 32000, 44100, 88200, 96000};
  for (size_t i = 0; i < COUNT_OF(RATES); i++) {
    char digits[16];
    snprintf(digits, sizeof digits, "%d", RATES[i]);
    if (strstr(path_name(path), digits)) {
      return RATES[i];
    }
  }
  return 48000;
}
