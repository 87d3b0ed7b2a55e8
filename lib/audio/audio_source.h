// SPDX-License-Identifier: MIT
// Opens an audio file so that libsndfile reads all of it. Left to itself the library believes the
// header, which a crashed recorder, a pipe or a broken copy leaves wrong. Private to this folder.
#pragma once

#include <sndfile.h>
#include <stdbool.h>

typedef enum { HEADER_IS_FINE, HEADER_IS_UNFINISHED, HEADER_PROMISES_MORE } HeaderFault;

/// What libsndfile is shown of a file.
typedef struct {
  int descriptor;
  sf_count_t start, size, position; ///< Bytes; `size` and `position` count from `start`.
  bool hides_end;
} FileView;

/// Start from {0}. It must not move while it is open.
typedef struct {
  SNDFILE *file;
  SF_INFO info; ///< `frames` is the true length.
  HeaderFault fault;
  FileView view;
} AudioSource;

/// `descriptor` is `path` as a regular file, and is borrowed. On failure `file` is null and
/// sf_strerror(NULL) says why. The caller closes `file`.
void audio_source_open(AudioSource *source, const char *path, int descriptor);
