// SPDX-License-Identifier: MIT
// What people type that is valid YAML, but with another meaning: a decimal comma inside brackets,
// and an editor's curly quotes. Private to this folder.
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <yaml.h>

/// Start from {.cursor = the text that is being parsed}.
typedef struct {
  char *cursor;
  size_t cursor_index; ///< In characters, as libyaml counts.
  uint64_t in_mapping; ///< A bit for each open bracket, the innermost lowest.
  char word[32];       ///< The previous scalar's last word, if a number could go on from it.
  size_t word_end;
} Typing;

/// Takes each of the parser's events in turn. It turns a decimal comma in the text into a point,
/// and refuses curly quotes.
bool typing_review(Typing *typing, const yaml_event_t *event, Error *error);
