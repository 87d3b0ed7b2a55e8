// SPDX-License-Identifier: MIT
#include "tools/commands/map/listing.h"

#include "base/log.h"
#include "network/bus/directory.h"
#include "param/pattern.h"

#include <jansson.h>
#include <stdio.h>
#include <string.h>

static const char *text_of(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

static bool flag_of(const json_t *object, const char *key) {
  return json_is_true(json_object_get(object, key));
}

static void print_device(const json_t *device) {
  size_t inputs = 0;
  size_t outputs = 0;
  size_t index = 0;
  const json_t *signal = NULL;
  json_array_foreach(json_object_get(device, "signals"), index, signal) {
    inputs += flag_of(signal, "input");
    outputs += flag_of(signal, "output");
  }
  char place[32];
  snprintf(place, sizeof place, "%s:%d", text_of(device, "host"),
           (int)json_integer_value(json_object_get(device, "port")));
  printf("  %-20s %-21s ", text_of(device, "name"), place);
  if (flag_of(device, "router")) {
    puts("router");
  } else {
    printf("%zu in, %zu out%s\n", inputs, outputs,
           name_is_libmapper(text_of(device, "name")) ? ", libmapper" : "");
  }
}

// A device's words could hold a terminal's escape codes.
static void print_plain(const char *text) {
  for (; *text; text++) {
    putchar((unsigned char)*text < ' ' ? ' ' : *text);
  }
}

static void print_connection(const json_t *connection, const char *indent) {
  printf("%s%s -> %s  ", indent, text_of(connection, "source"), text_of(connection, "destination"));
  print_plain(text_of(connection, "properties"));
  const bool is_binding = strcmp(text_of(connection, "owner"), "network") != 0;
  const char *router = text_of(connection, "router");
  printf("  (%s%s%s)\n", *router ? router : "libmapper", is_binding ? ", " : "",
         is_binding ? text_of(connection, "owner") : "");
}

void listing_print(const json_t *network, bool all) {
  size_t index = 0;
  const json_t *item = NULL;
  puts("Devices");
  json_array_foreach(json_object_get(network, "devices"), index, item) {
    print_device(item);
  }
  puts("Connections");
  size_t shown = 0;
  json_array_foreach(json_object_get(network, "connections"), index, item) {
    if (all || strcmp(text_of(item, "owner"), "network") == 0) {
      print_connection(item, "  ");
      shown++;
    }
  }
  if (shown == 0) {
    puts("  none");
  }
}

static void print_signal(const json_t *signal) {
  const bool input = flag_of(signal, "input");
  const bool output = flag_of(signal, "output");
  printf("%-44s %-2s %-3s  %s", text_of(signal, "name"), input ? "in" : "", output ? "out" : "",
         text_of(signal, "type"));
  const json_int_t length = json_integer_value(json_object_get(signal, "length"));
  if (length > 1) {
    printf("[%d]", (int)length);
  }
  if (json_object_get(signal, "min")) {
    printf("  %g to %g", json_number_value(json_object_get(signal, "min")),
           json_number_value(json_object_get(signal, "max")));
  }
  printf("%s%s\n", *text_of(signal, "units") ? " " : "", text_of(signal, "units"));
}

bool listing_print_signals(const json_t *network, const char *pattern) {
  bool any = false;
  size_t index = 0;
  const json_t *device = NULL;
  json_array_foreach(json_object_get(network, "devices"), index, device) {
    size_t inner = 0;
    const json_t *signal = NULL;
    json_array_foreach(json_object_get(device, "signals"), inner, signal) {
      const char *name = text_of(signal, "name");
      if (name_within(name, pattern) || pattern_matches(pattern, name)) {
        print_signal(signal);
        any = true;
      }
    }
  }
  return any;
}

static void warn_if_absent(const json_t *network, const char *name) {
  size_t index = 0;
  const json_t *device = NULL;
  json_array_foreach(json_object_get(network, "devices"), index, device) {
    if (name_within(name, text_of(device, "name"))) {
      return;
    }
  }
  log_warning("no device on the network has %s; the connection waits for one", name);
}

// What was typed may lack the device's name, or have it in the other protocol's form.
static bool is_named(const char *name, const char *typed) {
  const char *address = name + name_device_length(name);
  return strcmp(name, typed) == 0 || strcmp(address, typed) == 0 ||
         (name_is_libmapper(typed) && strcmp(address, typed + name_device_length(typed)) == 0);
}

void listing_print_connection(const json_t *network, const char *source, const char *destination) {
  size_t index = 0;
  const json_t *item = NULL;
  json_array_foreach(json_object_get(network, "connections"), index, item) {
    if (is_named(text_of(item, "source"), source) &&
        is_named(text_of(item, "destination"), destination) &&
        strcmp(text_of(item, "owner"), "network") == 0) {
      print_connection(item, "");
      warn_if_absent(network, text_of(item, "source"));
      warn_if_absent(network, text_of(item, "destination"));
    }
  }
}
