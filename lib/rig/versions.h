// SPDX-License-Identifier: MIT
// The earlier versions of saved files. Those of FOLDER/NAME.END are FOLDER/previous/NAME.N.END,
// and the highest N is the newest. These functions block on the disk, on any ordinary thread.
//
// Each `kept` receives the path of the version that was just put away, or null if there was no
// file. The caller frees it, also after a failure.
#pragma once

#include "base/bytes.h"
#include "base/error.h"

#include <stddef.h>

enum { VERSIONS_KEPT = 10 }; ///< Of each name.

/// Like file_replace.
bool versions_replace(const char *path, const void *data, size_t size, char **kept, Error *error);
bool versions_replace_from(const char *path, ByteSource source, char **kept, Error *error);

/// Makes `path` a copy of the file `version`, or deletes it if that is null.
bool versions_restore(const char *path, const char *version, char **kept, Error *error);

/// The newest earlier version of `path`, or null. The caller frees it.
char *versions_newest(const char *path);
