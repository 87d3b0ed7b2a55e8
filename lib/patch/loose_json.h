// SPDX-License-Identifier: MIT
// JSON as people type it: with comments, trailing commas, curly or single quotes, and repeated
// keys, all of which count. Each key remembers its line. Not for real-time threads.
#pragma once

#include "base/error.h"

#include <jansson.h>

/// One member of an object. Start from {0}.
typedef struct {
  char key[256]; ///< With no space around it, and cut to fit.
  int line;
  json_t *value; ///< Borrowed from the object.
  void *cursor;
} LooseMember;

/// A new reference; an empty object if `text` holds nothing. Read its objects with
/// loose_json_next only. On failure it is null, and `line` says where.
json_t *loose_json_parse(const char *text, int max_depth, int *line, Error *error);

/// Moves to the next member, in the order of the text. False after the last.
bool loose_json_next(json_t *object, LooseMember *member);
