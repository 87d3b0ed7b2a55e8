// SPDX-License-Identifier: MIT
// A file from the web, onto the disk. Main thread.
#pragma once

#include "base/error.h"

/// Completes the file at `path`, which may hold the start of an earlier try, and shows progress.
/// Follows redirects, though never from HTTPS to HTTP. Fails unless the whole file came, with the
/// size and SHA-256 that the host states, if it does; what is worth resuming then stays. The error
/// does not name the URL.
bool download(const char *url, const char *path, Error *error);

/// Removes the file, and what `download` noted beside it.
void download_discard(const char *path);
