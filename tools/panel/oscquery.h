// SPDX-License-Identifier: MIT
// The parameter table as OSCQuery describes it. Main thread.
#pragma once

#include "tools/panel/mirror.h"

#include <lo/lo.h>

typedef enum {
  HTTP_OK = 200,
  HTTP_NO_CONTENT = 204,
  HTTP_PARTIAL = 206,
  HTTP_BAD_REQUEST = 400,
  HTTP_UNAUTHORIZED = 401,
  HTTP_FORBIDDEN = 403,
  HTTP_NOT_FOUND = 404,
  HTTP_BAD_METHOD = 405,
  HTTP_BAD_RANGE = 416,
  HTTP_UNAVAILABLE = 503,
} HttpStatus;

/// Answers `path?query`. With HTTP_OK, `text` gets JSON for the caller to free; from 400 up,
/// `error` says why.
HttpStatus oscquery_answer(const Mirror *mirror, const char *path, const char *query, char **text,
                           Error *error);

/// The address's value with the types that its node declares. The caller frees it.
lo_message oscquery_message(const Param *param);
