// SPDX-License-Identifier: MIT
#include "tools/client/print.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "base/text.h"
#include "gig/events.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *print_format_value(const ParamMessage *value) {
  if (value->text) {
    return mem_copy_text(value->text);
  }
  Bytes text = {0};
  for (size_t i = 0; i < value->count; i++) {
    char digits[40];
    const double number = value->numbers[i] + 0.0; // The sum turns -0 into 0.
    const int precision = number == floor(number) ? 15 : 6;
    snprintf(digits, sizeof digits, "%s%.*g", i > 0 ? " " : "", precision, number);
    bytes_put(&text, digits, strlen(digits));
  }
  bytes_put(&text, "", 1);
  return (char *)text.data;
}

static bool needs_quotes(const char *text) {
  double number = 0;
  return !*text || strpbrk(text, " \t\r\n\"\\#") || text_to_number(text, &number);
}

char *print_format_line(const char *address, const ParamMessage *value) {
  if (value->text && needs_quotes(value->text)) {
    Bytes event = {0};
    events_format_message(&event, 0, address, value);
    event.data[event.size - 1] = '\0';
    char *line = mem_copy_text(strchr((char *)event.data, ' ') + 1);
    free(event.data);
    return line;
  }
  char *text = print_format_value(value);
  char *line = mem_format("%s%s%s", address, *text ? " " : "", text);
  free(text);
  return line;
}

static char *format_choices(const ParamSpec *spec) {
  Bytes text = {0};
  size_t count = 0;
  for (; spec->choices[count]; count++) {
    bytes_put(&text, ", ", count > 0 ? 2 : 0);
    bytes_put(&text, spec->choices[count], strlen(spec->choices[count]));
  }
  char *choices = mem_format("%.*s (%g to %g)", (int)text.size, text.data ? (char *)text.data : "",
                             spec->min, spec->max);
  free(text.data);
  return choices;
}

char *print_format_values(const ParamSpec *spec) {
  switch (spec->type) {
  case PARAM_ACTION:
    return mem_copy_text("none");
  case PARAM_BOOL:
    return mem_copy_text("0 or 1");
  case PARAM_TEXT:
    return mem_copy_text("text");
  case PARAM_CHOICE:
    return format_choices(spec);
  default:
    break;
  }
  const char *kind = spec->type == PARAM_VECTOR ? "numbers"
                     : spec->type == PARAM_INT  ? "integer"
                                                : "number";
  char range[64] = "";
  if (spec->min != spec->max) {
    snprintf(range, sizeof range, ", %g to %g", spec->min, spec->max);
  }
  return mem_format("%s%s%s%s", kind, range,
                    !spec->unit ? ""
                    : *range    ? " "
                                : ", ",
                    spec->unit ? spec->unit : "");
}

const char *print_access(const ParamSpec *spec) {
  if (!(spec->access & PARAM_WRITE)) {
    return "reading";
  }
  if (spec->type == PARAM_ACTION || !(spec->access & PARAM_READ)) {
    return spec->type == PARAM_ACTION ? "action" : "command";
  }
  return spec->access & PARAM_STORED ? "stored" : "control";
}
