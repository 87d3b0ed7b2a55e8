// SPDX-License-Identifier: MIT
#include "rig/versions.h"

#include "base/file.h"
#include "base/mem.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *folder_of_versions(const char *path) {
  char *own = path_folder(path);
  char *folder = mem_format("%s/previous", own);
  free(own);
  return folder;
}

static const char *ending_of(const char *path) {
  const char *dot = strrchr(path_name(path), '.');
  return dot ? dot : path + strlen(path);
}

static char *version_path(const char *path, long number) {
  char *folder = folder_of_versions(path);
  const char *name = path_name(path);
  char *version = mem_format("%s/%.*s.%ld%s", folder, (int)(ending_of(path) - name), name, number,
                             ending_of(path));
  free(folder);
  return version;
}

// 0 if there is no version.
static long newest_number(const char *path) {
  enum { MAX_DIGITS = 9 };
  char *folder = folder_of_versions(path);
  char *names = file_list_names(folder, ending_of(path));
  const size_t stem = (size_t)(ending_of(path) - path_name(path));
  long newest = 0;
  char *rest = NULL;
  for (char *name = strtok_r(names, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest)) {
    if (strncmp(name, path_name(path), stem) == 0 && name[stem] == '.') {
      const char *digits = name + stem + 1;
      const size_t count = strspn(digits, "0123456789");
      const long number = !digits[count] && count <= MAX_DIGITS ? strtol(digits, NULL, 10) : 0;
      newest = number > newest ? number : newest;
    }
  }
  free(names);
  free(folder);
  return newest;
}

char *versions_newest(const char *path) {
  const long number = newest_number(path);
  return number > 0 ? version_path(path, number) : NULL;
}

static bool copy_file(const char *from, const char *to, Error *error) {
  Bytes contents = {0};
  const bool copied = file_read(from, "file", FILE_LARGEST, &contents, error) &&
                      file_replace(to, contents.data, contents.size, error);
  free(contents.data);
  return copied;
}

// A hard link needs no room on the disk, and leaves the file in place until its successor is whole.
// Null `data` deletes the file.
static bool change(const char *path, const ByteSource *data, char **kept, Error *error) {
  const long number = access(path, F_OK) == 0 ? newest_number(path) + 1 : 0;
  *kept = number > 0 ? version_path(path, number) : NULL;
  char *folder = folder_of_versions(path);
  const bool is_safe =
      !*kept || (file_make_folder(folder, error) &&
                 (linkat(AT_FDCWD, path, AT_FDCWD, *kept, AT_SYMLINK_FOLLOW) == 0 ||
                  copy_file(path, *kept, error)));
  free(folder);
  const bool changed =
      is_safe && (data ? file_replace_from(path, *data, error)
                       : !*kept || unlink(path) == 0 ||
                             error_set(error, "%s: cannot delete: %s; check its permissions", path,
                                       strerror(errno)));
  if (*kept && is_safe) {
    char *needless = version_path(path, changed ? number - VERSIONS_KEPT : number);
    unlink(needless);
    free(needless);
  }
  return changed;
}

bool versions_replace(const char *path, const void *data, size_t size, char **kept, Error *error) {
  return versions_replace_from(path, bytes_source(&(ByteReader){data, size}), kept, error);
}

bool versions_replace_from(const char *path, ByteSource source, char **kept, Error *error) {
  return change(path, &source, kept, error);
}

bool versions_restore(const char *path, const char *version, char **kept, Error *error) {
  if (!version) {
    return change(path, NULL, kept, error);
  }
  *kept = NULL;
  Bytes contents = {0};
  const bool restored = file_read(version, "earlier version", FILE_LARGEST, &contents, error) &&
                        versions_replace(path, contents.data, contents.size, kept, error);
  free(contents.data);
  return restored;
}
