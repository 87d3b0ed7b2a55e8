// SPDX-License-Identifier: MIT
// Writes the lines that events.c reads.
#include "gig/events.h"

#include <stdio.h>
#include <string.h>

static void put_text(Bytes *text, const char *part) {
  bytes_put(text, part, strlen(part));
}

static void put_quoted(Bytes *text, const char *words) {
  put_text(text, " \"");
  for (; *words; words++) {
    if (*words == '\n' || *words == '\r') {
      put_text(text, "\\n");
    } else {
      put_text(text, *words == '"' || *words == '\\' ? "\\" : "");
      bytes_put(text, words, 1);
    }
  }
  put_text(text, "\"");
}

void events_format_message(Bytes *text, double time, const char *address,
                           const ParamMessage *message) {
  char digits[48];
  snprintf(digits, sizeof digits, "%.6f ", time > 0 ? time : 0);
  put_text(text, digits);
  put_text(text, address);
  if (message->text) {
    put_quoted(text, message->text);
  }
  // A choice's name stands for its first number.
  for (size_t i = message->text ? 1 : 0; i < message->count; i++) {
    snprintf(digits, sizeof digits, " %.9g", message->numbers[i]);
    put_text(text, digits);
  }
  put_text(text, "\n");
}
