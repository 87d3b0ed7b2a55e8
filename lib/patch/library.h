// SPDX-License-Identifier: MIT
// Patch files, by path and by name: those in the player's `folder` first, then the examples that
// are installed. A name has passed path_check_name. All of it blocks on the disk.
#pragma once

#include "patch/patch.h"

/// patch_parse on a file in any encoding that text_decode knows.
Patch *patch_load(const char *path, Error *error);

/// Null on failure.
Patch *library_load(const char *folder, const char *name, Error *error);

/// What a person means by `path`, which has been resolved against `base` (or null): that file, or
/// else that with ".json", or else, if a bare name was written, the patch of that name.
Patch *library_open(const char *folder, const char *base, const char *path, Error *error);

/// The file of the player's patch `name`, for the caller to free.
char *library_path(const char *folder, const char *name);

/// This and the next set `kept` as rig/versions.h does.
bool library_save(const char *folder, const char *name, const char *text, char **kept,
                  Error *error);

/// Only the player's own.
bool library_delete(const char *folder, const char *name, char **kept, Error *error);

/// One to a line. The caller frees the text.
char *library_names(const char *folder);
