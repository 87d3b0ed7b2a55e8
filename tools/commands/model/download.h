// SPDX-License-Identifier: MIT
// A file from the web, into memory. Main thread.
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/// Follows redirects, though never from HTTPS to HTTP, and shows progress. Fails unless the whole
/// body came. The error does not name the URL.
bool download(const char *url, Bytes *body, Error *error);
