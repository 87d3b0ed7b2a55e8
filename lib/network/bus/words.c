// SPDX-License-Identifier: MIT
#include "network/bus/words.h"

#include <string.h>

size_t name_device_length(const char *name) {
  if (name_is_libmapper(name)) {
    return strcspn(name, "/");
  }
  const size_t class = 1 + strcspn(name + 1, "/");
  return name[class] ? class + 1 + strcspn(name + class + 1, "/") : class;
}

const char *name_within(const char *name, const char *device) {
  const size_t length = strlen(device);
  const bool within =
      length > 0 && strncmp(name, device, length) == 0 && (!name[length] || name[length] == '/');
  return within ? name + length : NULL;
}

static bool is_key(const char *text) {
  return text && (text[0] == '@' || ((text[0] == '-' || text[0] == '+') && text[1] == '@'));
}

const char *arguments_name(Arguments arguments, size_t index) {
  const char *text = arguments_text(arguments, index);
  if (!text || !*text || is_key(text) || strlen(text) > BUS_MAX_NAME) {
    return NULL;
  }
  for (const char *letter = text; *letter; letter++) {
    if ((unsigned char)*letter <= ' ' || *letter == '\x7f') {
      return NULL;
    }
  }
  return text;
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
