// SPDX-License-Identifier: MIT
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

// A limit such as %.80s counts bytes, and half a character would make the line invalid as JSON.
static void drop_cut_characters(char *text) {
  char *out = text;
  for (const char *in = text; *in;) {
    const unsigned char lead = (unsigned char)*in;
    const size_t needed = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : lead >= 0xC0 ? 2 : 1;
    size_t length = 1;
    while (length < needed && ((unsigned char)in[length] & 0xC0U) == 0x80) {
      length++;
    }
    memmove(out, in, length);
    out += length == needed ? length : 0;
    in += length;
  }
  *out = '\0';
}

void error_format(Error *error, const char *format, ...) {
  if (!error) {
    return;
  }
  Error message; // The arguments may point into `error`.
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message.text, sizeof message.text, format, arguments);
  va_end(arguments);
  drop_cut_characters(message.text);
  *error = message;
}

void error_format_prefix(Error *error, const char *format, ...) {
  if (!error) {
    return;
  }
  Error place;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(place.text, sizeof place.text, format, arguments);
  va_end(arguments);
  error_format(error, "%s%s", place.text, error->text);
}
