// SPDX-License-Identifier: MIT
#include "network/bus/directory.h"

#include "base/mem.h"
#include "osc/osc_settings.h"
#include "param/param.h"

#include <arpa/inet.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Device *directory_device(const Directory *directory, const char *name) {
  for (size_t i = 0; i < directory->count; i++) {
    if (name_within(name, directory->devices[i]->name)) {
      return directory->devices[i];
    }
  }
  return NULL;
}

static Signal *find_signal(const Device *device, const char *name) {
  for (size_t i = 0; device && i < device->signal_count; i++) {
    if (strcmp(device->signals[i].name, name) == 0) {
      return &device->signals[i];
    }
  }
  return NULL;
}

const Signal *directory_signal(const Directory *directory, const char *name) {
  return find_signal(directory_device(directory, name), name);
}

const Device *directory_twin(const Directory *directory, const char *name) {
  const Device *device = name_is_libmapper(name) ? directory_device(directory, name) : NULL;
  const char *dot = device ? strrchr(device->name, '.') : NULL;
  if (!dot) {
    return NULL;
  }
  char other[BUS_MAX_NAME + 2];
  snprintf(other, sizeof other, "/%.*s/%s", (int)(dot - device->name), device->name, dot + 1);
  const Device *twin = directory_device(directory, other);
  return twin && place_equals(&twin->mesh, &device->mesh) ? twin : NULL;
}

const Device *directory_router_beside(const Directory *directory, const Device *device) {
  for (size_t i = 0; device && i < directory->count; i++) {
    const Device *router = directory->devices[i];
    if (router->is_router && place_equals(&router->data, &device->data)) {
      return router;
    }
  }
  return NULL;
}

void directory_forget(Directory *directory, Device *device) {
  size_t kept = 0;
  for (size_t i = 0; i < directory->count; i++) {
    if (directory->devices[i] != device) {
      directory->devices[kept++] = directory->devices[i];
    }
  }
  directory->count = kept;
  directory->signal_count -= device->signal_count;
  directory->revision++;
  for (size_t i = 0; i < device->signal_count; i++) {
    free(device->signals[i].name);
  }
  free(device->signals);
  free(device->name);
  free(device);
}

void directory_clear(Directory *directory) {
  while (directory->count > 0) {
    directory_forget(directory, directory->devices[directory->count - 1]);
  }
}

// The device that `name` starts with, added if it is new. Null if there is no room: the devices
// that are in use must not give way to a flood of names.
static Device *meet(Directory *directory, const char *name, const OscMessage *message, double now) {
  Device *device = directory_device(directory, name);
  const size_t length = name_device_length(name);
  if (!device && length > 1 && directory->count < DIRECTORY_MAX_DEVICES) {
    device = directory->devices[directory->count++] = mem_new(1, sizeof *device);
    device->name = mem_format("%.*s", (int)length, name);
    device->mesh = message->sender;
    directory->revision++;
  }
  if (device) {
    device->heard = now;
  }
  return device;
}

static void place(Directory *directory, Device *device, struct in_addr host, int port) {
  const struct sockaddr_in data = {
      .sin_family = AF_INET, .sin_port = htons((uint16_t)port), .sin_addr = host};
  directory->revision += !place_equals(&data, &device->data);
  device->data = data;
}

// Only a program on this machine may point a stream of values at a host other than its own.
static struct in_addr announced_host(const OscMessage *message) {
  const char *text = arguments_text(message->arguments, 1);
  struct in_addr host;
  const bool is_trusted = osc_is_loopback(message->sender.sin_addr) && text &&
                          inet_pton(AF_INET, text, &host) == 1 && host.s_addr != INADDR_ANY &&
                          !IN_MULTICAST(ntohl(host.s_addr));
  return is_trusted ? host : message->sender.sin_addr;
}

static void hear_announcement(Directory *directory, const char *name, const OscMessage *message,
                              double now) {
  const int port = arguments_int(message->arguments, 2, 1, UINT16_MAX, 0);
  Device *device = port && !name_is_libmapper(name) ? meet(directory, name, message, now) : NULL;
  if (device) {
    device->is_router |= strcmp(message->address, "/device/router") == 0;
    if (!place_equals(&device->mesh, &message->sender)) { // It has restarted.
      device->mesh = message->sender;
      device->contact = (Contact){0};
    }
    place(directory, device, announced_host(message), port);
  }
}

static void hear_libmapper_device(Directory *directory, const char *name, const OscMessage *message,
                                  double now) {
  Device *device = name_is_libmapper(name) ? meet(directory, name, message, now) : NULL;
  if (!device) {
    return;
  }
  if (!place_equals(&device->mesh, &message->sender)) { // It has restarted under the same name.
    directory_forget(directory, device);
    hear_libmapper_device(directory, name, message, now);
    return;
  }
  const int port =
      arguments_int(arguments_property(message->arguments, "@port"), 0, 1, UINT16_MAX, 0);
  if (port) {
    place(directory, device, message->sender.sin_addr, port);
  }
  const char *version = arguments_text(arguments_property(message->arguments, "@lib_version"), 0);
  if (version) {
    device->slot_last = strverscmp(version, "2.5") < 0;
  }
}

static void read_range(Signal *signal, Arguments properties) {
  const Arguments min = arguments_property(properties, "@min");
  const Arguments max = arguments_property(properties, "@max");
  const double from = arguments_number(min, 0, NAN);
  const double to = arguments_number(max, 0, NAN);
  if (isnan(from) || isnan(to)) {
    return;
  }
  signal->range = (Span){true, from, to};
  signal->uneven = false;
  for (size_t i = 1; i < min.count || i < max.count; i++) {
    signal->uneven |= arguments_number(min, i, from) != from || arguments_number(max, i, to) != to;
  }
}

// What a message leaves out stays as it was.
static void read_signal(Signal *signal, Arguments properties) {
  const Arguments type = arguments_property(properties, "@type");
  if (type.count > 0) {
    const int letter = type.items[0].text ? type.items[0].text[0] : (char)type.items[0].integer;
    signal->type = letter && strchr("ids", letter) ? (char)letter : 'f';
  }
  signal->length = arguments_int(arguments_property(properties, "@length"), 0, 1, PARAM_MAX_NUMBERS,
                                 signal->length);
  read_range(signal, properties);
  const char *units = arguments_name(arguments_property(properties, "@units"), 0);
  units = units ? units : arguments_name(arguments_property(properties, "@unit"), 0);
  if (units) {
    snprintf(signal->units, sizeof signal->units, "%s", units);
  }
}

static bool signals_agree(const Signal *a, const Signal *b) {
  return a->input == b->input && a->output == b->output && a->type == b->type &&
         a->length == b->length && a->range.from == b->range.from && a->range.to == b->range.to &&
         strcmp(a->units, b->units) == 0;
}

static void hear_signal(Directory *directory, const char *name, const char *direction,
                        const OscMessage *message, double now) {
  Device *device = name[name_device_length(name)] ? meet(directory, name, message, now) : NULL;
  Signal *signal = find_signal(device, name);
  if (device && !signal && directory->signal_count < DIRECTORY_MAX_SIGNALS) {
    device->signals = mem_resize(device->signals, device->signal_count + 1, sizeof *signal);
    signal = &device->signals[device->signal_count++];
    *signal = (Signal){.name = mem_copy_text(name), .type = 'f', .length = 1};
    directory->signal_count++;
    directory->revision++;
  }
  if (signal) {
    const Signal before = *signal;
    signal->input |= direction && strcmp(direction, "input") == 0;
    signal->output |= direction && strcmp(direction, "output") == 0;
    read_signal(signal, message->arguments);
    directory->revision += !signals_agree(signal, &before);
  }
}

static void hear_removal(Directory *directory, const char *name) {
  Device *device = directory_device(directory, name);
  Signal *signal = find_signal(device, name);
  if (signal) {
    free(signal->name);
    const Signal *last = &device->signals[--device->signal_count];
    memmove(signal, signal + 1, (size_t)(last - signal) * sizeof *signal);
    directory->signal_count--;
    directory->revision++;
  }
}

bool directory_is_announcement(const char *address) {
  return strcmp(address, "/device/input") == 0 || strcmp(address, "/device/output") == 0 ||
         strcmp(address, "/device/router") == 0;
}

void directory_hear(Directory *directory, const OscMessage *message, double now) {
  const char *address = message->address;
  const char *name = arguments_name(message->arguments, 0);
  if (!name) {
    return;
  }
  const char *verb = address + name_device_length(address);
  if (directory_is_announcement(address)) {
    hear_announcement(directory, name, message, now);
  } else if (strcmp(address, "/sync") == 0 || strcmp(address, "/device") == 0) {
    hear_libmapper_device(directory, name, message, now);
  } else if (strcmp(address, "/signal") == 0 && name_is_libmapper(name)) {
    const Arguments direction = arguments_property(message->arguments, "@direction");
    hear_signal(directory, name, arguments_text(direction, 0), message, now);
  } else if (strcmp(verb, "/namespace/input") == 0 || strcmp(verb, "/namespace/output") == 0) {
    hear_signal(directory, name, strrchr(verb, '/') + 1, message, now);
  } else if (strcmp(address, "/signal/removed") == 0 || strcmp(verb, "/namespace/removed") == 0) {
    hear_removal(directory, name);
  } else if (strcmp(address, "/logout") == 0 || strcmp(address, "/device/logout") == 0) {
    Device *device = directory_device(directory, name);
    if (device) {
      directory_forget(directory, device);
    }
  }
}
