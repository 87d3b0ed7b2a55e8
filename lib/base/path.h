// SPDX-License-Identifier: MIT
// Where things are. Every `char *` result is the caller's to free. Not for real-time threads.
#pragma once

#include "base/error.h"

/// `path` with `~` expanded, and placed under `folder` (if not null) when it is relative.
char *path_resolve(const char *folder, const char *path);

/// The folder that holds `path`; "." for a bare name.
char *path_folder(const char *path);

/// The last part of `path`, in place.
const char *path_name(const char *path);

/// `name` under livingloop's folder in $XDG_CONFIG_HOME, $XDG_STATE_HOME, $XDG_DATA_HOME or
/// $XDG_CACHE_HOME.
char *path_in_config(const char *name);
char *path_in_state(const char *name);
char *path_in_data(const char *name);
char *path_in_cache(const char *name);

/// The folder of the running program.
char *path_of_programs(void);

/// A private program or module: beside the running program in a build folder, else where the
/// installation keeps it.
char *path_of_helper(const char *name);

/// An installed data file or folder, such as "panel". A program in a build folder gets
/// `source_path` under the source tree instead.
char *path_of_shared(const char *name, const char *source_path);

/// Accepts a name for a scene, set or patch only if it cannot lead out of its folder.
bool path_check_name(const char *name, Error *error);
