// SPDX-License-Identifier: MIT
// Whole files. These block on the disk: keep them off the daemon's control thread.
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/// Room for a scene of eight stereo loops of twenty minutes, where addresses have 64 bits.
#define FILE_LARGEST (SIZE_MAX >> (sizeof(size_t) > 4 ? 31U : 2U))

/// Appends the file to `contents`. `kind` names it in errors, such as "gig file".
bool file_read(const char *path, const char *kind, size_t max_bytes, Bytes *contents, Error *error);

/// The file through text_decode, or null. The caller frees it.
char *file_read_text(const char *path, const char *kind, size_t max_bytes, Error *error);

/// Replaces the file so that a crash or a full disk leaves the old contents or the new, whole.
/// Makes the folder if need be.
bool file_replace(const char *path, const void *data, size_t size, Error *error);

/// The same, a piece at a time.
bool file_replace_from(const char *path, ByteSource source, Error *error);

/// Makes `folder` and its parents.
bool file_make_folder(const char *folder, Error *error);

/// The names in `folder` that end in `suffix`, without it, sorted, one to a line. Hidden files are
/// left out, and a missing folder is empty. The caller frees the text.
char *file_list_names(const char *folder, const char *suffix);
