// SPDX-License-Identifier: MIT
#include "base/file.h"

#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *remedy_for(int cause) {
  switch (cause) {
  case ENOSPC:
  case EDQUOT:
  case EFBIG:
    return "free some space on that disk";
  case EACCES:
  case EPERM:
  case EROFS:
    return "check its permissions";
  case EISDIR:
    return "name a file, not a folder";
  default:
    return "check the path";
  }
}

bool file_read(const char *path, const char *kind, size_t max_bytes, Bytes *contents,
               Error *error) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  const size_t start = contents->size;
  ssize_t count = file < 0 ? -1 : 1;
  while (count > 0 && contents->size - start <= max_bytes) {
    uint8_t chunk[1 << 16];
    count = TEMP_FAILURE_RETRY(read(file, chunk, sizeof chunk));
    bytes_put(contents, chunk, count > 0 ? (size_t)count : 0);
  }
  const int cause = errno;
  if (file >= 0) {
    close(file);
  }
  if (count < 0) {
    return error_set(error, "%s: cannot read the %s: %s; %s", path, kind, strerror(cause),
                     remedy_for(cause));
  }
  if (count > 0) {
    return error_set(error,
                     "%s: the %s is over the limit of %zu KiB; check that it is the right file",
                     path, kind, max_bytes / 1024);
  }
  return true;
}

char *file_read_text(const char *path, const char *kind, size_t max_bytes, Error *error) {
  Bytes contents = {0};
  char *text = NULL;
  if (file_read(path, kind, max_bytes, &contents, error)) {
    text = text_decode(contents.data, contents.size, error);
    if (!text) {
      error_format_prefix(error, "%s: cannot read the %s: ", path, kind);
    }
  }
  free(contents.data);
  return text;
}

bool file_make_folder(const char *folder, Error *error) {
  char *partial = mem_format("%s/", folder);
  int cause = 0;
  for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    cause = mkdir(partial, 0777) == 0 || errno == EEXIST ? 0 : errno;
    *slash = '/';
  }
  free(partial);
  return cause == 0 || error_set(error, "%s: cannot make the folder: %s; %s", folder,
                                 strerror(cause), remedy_for(cause));
}

static bool write_all(int file, const uint8_t *data, size_t size) {
  while (size > 0) {
    const ssize_t count = TEMP_FAILURE_RETRY(write(file, data, size));
    if (count < 0) {
      return false;
    }
    data += count;
    size -= (size_t)count;
  }
  return true;
}

typedef struct {
  int file;
  int cause; // errno's value after the first write that failed, or 0.
} DraftFile;

static void write_piece(void *context, const void *data, size_t size) {
  DraftFile *draft = context;
  if (draft->cause == 0 && !write_all(draft->file, data, size)) {
    draft->cause = errno;
  }
}

// The draft has one name per folder, so that crashes cannot pile drafts up. The folder's lock
// keeps two writers out of it. Returns errno's value, or 0.
static int replace_in_folder(int folder, const char *name, ByteSource source) {
  static const char draft[] = ".livingloop-draft";
  flock(folder, LOCK_EX);
  const int file =
      openat(folder, draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0666);
  if (file < 0) {
    return errno;
  }
  struct stat old;
  if (fstatat(folder, name, &old, 0) == 0) {
    fchmod(file, old.st_mode & ACCESSPERMS);
  }
  DraftFile writing = {file, 0};
  source.give(source.subject, write_piece, &writing);
  int cause = writing.cause;
  if (cause == 0 && fsync(file) == 0 && renameat(folder, draft, folder, name) == 0) {
    fsync(folder);
  } else {
    cause = cause != 0 ? cause : errno;
    unlinkat(folder, draft, 0);
  }
  close(file);
  return cause;
}

bool file_replace(const char *path, const void *data, size_t size, Error *error) {
  return file_replace_from(path, bytes_source(&(ByteReader){data, size}), error);
}

bool file_replace_from(const char *path, ByteSource source, Error *error) {
  char *folder_path = path_folder(path);
  if (!file_make_folder(folder_path, error)) {
    free(folder_path);
    return false;
  }
  const int folder = open(folder_path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  const int cause = folder < 0 ? errno : replace_in_folder(folder, path_name(path), source);
  if (folder >= 0) {
    close(folder);
  }
  free(folder_path);
  return cause == 0 ||
         error_set(error, "%s: cannot write: %s; %s", path, strerror(cause), remedy_for(cause));
}

char *file_list_names(const char *folder, const char *suffix) {
  struct dirent **entries = NULL;
  const int count = scandir(folder, &entries, NULL, alphasort);
  Bytes names = {0};
  for (int i = 0; i < count; i++) {
    const char *name = entries[i]->d_name;
    const size_t stem = strlen(name) - strlen(suffix);
    if (name[0] != '.' && strlen(name) > strlen(suffix) && strcmp(name + stem, suffix) == 0) {
      bytes_put(&names, "\n", names.size > 0);
      bytes_put(&names, name, stem);
    }
    free(entries[i]);
  }
  free(entries);
  bytes_put(&names, "", 1);
  return (char *)names.data;
}
