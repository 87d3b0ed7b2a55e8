// SPDX-License-Identifier: MIT
#include "osc/arguments.h"

#include "base/bytes.h"
#include "base/mem.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static Argument read_argument(char tag, const void *data) {
  Argument argument = {.tag = tag, .number = tag == LO_TRUE};
  if (tag == LO_STRING || tag == LO_SYMBOL) {
    argument.text = data;
  } else if (strchr("icfhd", tag)) {
    // OSC aligns arguments to four bytes, which is too little to read them in place.
    lo_arg value = {0};
    memcpy(&value, data, strchr("hd", tag) ? 8 : 4);
    argument.integer = tag == LO_INT64 ? value.h : (strchr("ic", tag) ? value.i : 0);
    argument.number = tag == LO_CHAR ? 0 : (double)lo_hires_val((lo_type)tag, &value);
  }
  argument.is_number = strchr("ihfdTF", tag) && isfinite(argument.number);
  return argument;
}

Arguments arguments_read(lo_message message) {
  const size_t count = (size_t)lo_message_get_argc(message);
  Argument *items = mem_new(count, sizeof *items);
  for (size_t i = 0; i < count; i++) {
    items[i] = read_argument(lo_message_get_types(message)[i], lo_message_get_argv(message)[i]);
  }
  return (Arguments){items, count};
}

void arguments_free(Arguments arguments) {
  free((void *)arguments.items);
}

const char *arguments_text(Arguments arguments, size_t index) {
  return index < arguments.count ? arguments.items[index].text : NULL;
}

double arguments_number(Arguments arguments, size_t index, double fallback) {
  const bool given = index < arguments.count && arguments.items[index].is_number;
  return given ? arguments.items[index].number : fallback;
}

int arguments_int(Arguments arguments, size_t index, int min, int max, int fallback) {
  const double number = arguments_number(arguments, index, NAN);
  return number >= min && number <= max ? (int)number : fallback;
}

Arguments arguments_after(Arguments arguments, size_t count) {
  return count < arguments.count ? (Arguments){arguments.items + count, arguments.count - count}
                                 : (Arguments){0};
}

char *arguments_join(Arguments arguments) {
  Bytes text = {0};
  for (size_t i = 0; i < arguments.count; i++) {
    const Argument *argument = &arguments.items[i];
    char digits[32] = "?";
    if (argument->is_number) {
      snprintf(digits, sizeof digits, "%.*g", argument->tag == 'f' ? 7 : 15, argument->number);
    }
    if (!argument_is_nothing(argument)) {
      const char *word = argument->text ? argument->text : digits;
      bytes_put(&text, " ", text.size > 0);
      bytes_put(&text, word, strlen(word));
    }
  }
  bytes_put(&text, "", 1);
  return (char *)text.data;
}

void draft_add_number(lo_message draft, char tag, double number) {
  if (tag == 'i') {
    lo_message_add_int32(draft, (int32_t)fmin(fmax(number, INT32_MIN), INT32_MAX));
  } else if (tag == 'd') {
    lo_message_add_double(draft, number);
  } else {
    lo_message_add_float(draft, (float)fmin(fmax(number, -FLT_MAX), FLT_MAX));
  }
}

lo_message draft_add(lo_message draft, const char *tags, ...) {
  draft = draft ? draft : lo_message_new();
  va_list values;
  va_start(values, tags);
  for (const char *tag = tags; *tag; tag++) {
    if (*tag == 's') {
      lo_message_add_string(draft, va_arg(values, const char *));
    } else if (*tag == 'i') {
      lo_message_add_int32(draft, va_arg(values, int));
    } else if (*tag == 'h') {
      lo_message_add_int64(draft, va_arg(values, int64_t));
    } else if (*tag == 'c') {
      lo_message_add_char(draft, (char)va_arg(values, int));
    } else if (*tag == 'b') {
      lo_message_add(draft, va_arg(values, int) ? "T" : "F");
    } else {
      const double number = va_arg(values, double);
      const bool whole = *tag == 'n' && number == floor(number) && fabs(number) <= INT32_MAX;
      draft_add_number(draft, whole ? 'i' : *tag, number);
    }
  }
  va_end(values);
  return draft;
}

void draft_add_arguments(lo_message draft, Arguments arguments) {
  for (size_t i = 0; i < arguments.count; i++) {
    const Argument *argument = &arguments.items[i];
    if (argument->text) {
      lo_message_add_string(draft, argument->text);
    } else if (argument->tag == 'h') {
      lo_message_add_int64(draft, argument->integer);
    } else if (argument->tag == 'c') {
      lo_message_add_char(draft, (char)argument->integer);
    } else if (argument->tag == 'T' || argument->tag == 'F') {
      draft_add(draft, "b", argument->tag == 'T');
    } else if (argument->is_number) {
      draft_add_number(draft, argument->tag, argument->number);
    }
  }
}
