// SPDX-License-Identifier: MIT
// Text as people save and type it. Not for real-time threads.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <string.h>

/// UTF-8 with "\n" line ends and no byte-order mark, from UTF-8, UTF-16 or Windows-1252 with any
/// line ends. Null if the bytes are not text. The caller frees it.
char *text_decode(const void *bytes, size_t size, Error *error);

bool text_is_utf8(const char *text, size_t size);

/// True for every byte of a UTF-8 character but its first.
static inline bool text_is_continuation(char byte) {
  return ((unsigned char)byte & 0xC0U) == 0x80;
}

/// Null equals only null.
static inline bool text_is_same(const char *one, const char *other) {
  return one && other ? strcmp(one, other) == 0 : one == other;
}

/// Cuts white space off both ends, in place, and returns the new start.
char *text_trim(char *text);

/// A finite decimal number and nothing else but white space. A decimal comma counts as a point,
/// except in "1,000", which could mean either.
bool text_to_number(const char *text, double *number);

/// true, yes, on or 1, and their opposites, in any letter case. The error suggests the right word.
bool text_to_bool(const char *text, bool *value, Error *error);
