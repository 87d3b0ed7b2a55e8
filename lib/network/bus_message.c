// SPDX-License-Identifier: MIT
#include "network/bus_message.h"

#include "base/bytes.h"
#include "base/mem.h"
#include "osc/packet.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

// liblo's arguments are aligned to four bytes only, so they are copied out.
static Argument read_argument(char tag, const void *data) {
  Argument argument = {.tag = tag, .is_number = strchr("ihfdTF", tag) != NULL};
  int32_t word = 0;
  float single = 0;
  if (tag == 'i' || tag == 'c') {
    memcpy(&word, data, sizeof word);
    argument.integer = word;
    argument.number = tag == 'i' ? word : 0;
  } else if (tag == 'h') {
    memcpy(&argument.integer, data, sizeof argument.integer);
    argument.number = (double)argument.integer;
  } else if (tag == 'f') {
    memcpy(&single, data, sizeof single);
    argument.number = single;
  } else if (tag == 'd') {
    memcpy(&argument.number, data, sizeof argument.number);
  } else if (tag == 's' || tag == 'S') {
    argument.text = data;
  } else {
    argument.number = tag == 'T';
  }
  if (!isfinite(argument.number)) {
    argument = (Argument){.tag = tag};
  }
  return argument;
}

bool message_view(lo_message raw, Argument *room, Arguments *arguments) {
  const int count = lo_message_get_argc(raw);
  if (count > MESSAGE_MAX_ARGUMENTS) {
    return false;
  }
  const char *tags = lo_message_get_types(raw);
  lo_arg **values = lo_message_get_argv(raw);
  for (int i = 0; i < count; i++) {
    room[i] = read_argument(tags[i], values[i]);
  }
  *arguments = (Arguments){room, (size_t)count};
  return true;
}

typedef struct {
  const struct sockaddr_in *sender;
  MessageReceiver receiver;
  void *context;
} Unpacking;

static void visit(void *context, const char *address, lo_message raw, double due) {
  (void)due;
  const Unpacking *unpacking = context;
  Argument room[MESSAGE_MAX_ARGUMENTS];
  Message message = {.address = address, .sender = *unpacking->sender};
  if (address[0] == '/' && message_view(raw, room, &message.arguments)) {
    unpacking->receiver(unpacking->context, &message);
  }
}

void message_unpack(const void *packet, size_t size, const struct sockaddr_in *sender,
                    MessageReceiver receiver, void *context) {
  osc_packet_read(packet, size, visit, &(Unpacking){sender, receiver, context}, NULL);
}

const char *arguments_text(Arguments arguments, size_t index) {
  return index < arguments.count ? arguments.items[index].text : NULL;
}

static bool is_key(const char *text) {
  return text && (text[0] == '@' || ((text[0] == '-' || text[0] == '+') && text[1] == '@'));
}

const char *arguments_name(Arguments arguments, size_t index) {
  const char *text = arguments_text(arguments, index);
  if (!text || !*text || is_key(text) || strlen(text) > MESSAGE_MAX_NAME) {
    return NULL;
  }
  for (const char *letter = text; *letter; letter++) {
    if ((unsigned char)*letter <= ' ' || *letter == '\x7f') {
      return NULL;
    }
  }
  return text;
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

static size_t count_before_key(Arguments arguments) {
  size_t count = 0;
  while (count < arguments.count && !is_key(arguments.items[count].text)) {
    count++;
  }
  return count;
}

bool arguments_next_property(Arguments *rest, const char **key, Arguments *values) {
  *rest = arguments_after(*rest, count_before_key(*rest));
  if (rest->count == 0) {
    return false;
  }
  *key = rest->items[0].text;
  *rest = arguments_after(*rest, 1);
  *values = (Arguments){rest->items, count_before_key(*rest)};
  return true;
}

Arguments arguments_property(Arguments arguments, const char *key) {
  Arguments found = {0};
  Arguments values;
  const char *name = NULL;
  while (arguments_next_property(&arguments, &name, &values)) {
    if (strcmp(name, key) == 0) {
      found = values;
    }
  }
  return found;
}

char *arguments_join(Arguments arguments) {
  Bytes text = {0};
  for (size_t i = 0; i < arguments.count; i++) {
    const Argument *argument = &arguments.items[i];
    char digits[32] = "?";
    if (argument->is_number) {
      snprintf(digits, sizeof digits, "%.*g", argument->tag == 'f' ? 7 : 15, argument->number);
    }
    const char *word = argument->text ? argument->text : digits;
    if (i > 0) {
      bytes_put(&text, " ", 1);
    }
    bytes_put(&text, word, strlen(word));
  }
  bytes_put(&text, "", 1);
  return (char *)text.data;
}

void message_add_number(lo_message draft, char tag, double number) {
  if (tag == 'i') {
    lo_message_add_int32(draft, (int32_t)fmin(fmax(number, INT32_MIN), INT32_MAX));
  } else if (tag == 'd') {
    lo_message_add_double(draft, number);
  } else {
    lo_message_add_float(draft, (float)fmin(fmax(number, -FLT_MAX), FLT_MAX));
  }
}

static void add_flag(lo_message draft, bool flag) {
  if (flag) {
    lo_message_add_true(draft);
  } else {
    lo_message_add_false(draft);
  }
}

lo_message message_add(lo_message draft, const char *tags, ...) {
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
      add_flag(draft, va_arg(values, int));
    } else {
      const double number = va_arg(values, double);
      const bool whole = *tag == 'n' && number == floor(number) && fabs(number) <= INT32_MAX;
      message_add_number(draft, whole ? 'i' : *tag, number);
    }
  }
  va_end(values);
  return draft;
}

void message_add_arguments(lo_message draft, Arguments arguments) {
  for (size_t i = 0; i < arguments.count; i++) {
    const Argument *argument = &arguments.items[i];
    if (argument->text) {
      lo_message_add_string(draft, argument->text);
    } else if (argument->tag == 'h') {
      lo_message_add_int64(draft, argument->integer);
    } else if (argument->tag == 'c') {
      lo_message_add_char(draft, (char)argument->integer);
    } else if (argument->tag == 'T' || argument->tag == 'F') {
      add_flag(draft, argument->tag == 'T');
    } else if (argument->is_number) {
      message_add_number(draft, argument->tag, argument->number);
    }
  }
}
