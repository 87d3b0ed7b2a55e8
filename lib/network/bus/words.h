// SPDX-License-Identifier: MIT
// What the messages of both protocols are made of: names, and then `@key value...`.
//
// The paper's names are /tstick/1 and /tstick/1/raw/piezo; libmapper's are tstick.1 and
// tstick.1/raw/piezo. Any thread.
#pragma once

#include "osc/packet.h"

enum {
  BUS_MAX_ARGUMENTS = 512, ///< A message with more is dropped.
  BUS_MAX_NAME = 255,      ///< Bytes in the name of a device or a signal.
};

static inline bool name_is_libmapper(const char *name) {
  return name[0] != '/';
}

/// How much of a full name is the device's.
size_t name_device_length(const char *name);

/// What follows `device` in `name`: empty, or starting with a slash. Null for another's name.
const char *name_within(const char *name, const char *device);

/// The text at `index`, if it is fit to be a name: short, printable, without spaces, and no key.
const char *arguments_name(Arguments arguments, size_t index);

/// Takes the next property off `rest`, skipping what comes before its key. False at the end.
bool arguments_next_property(Arguments *rest, const char **key, Arguments *values);

/// The values of the last property called `key`; none if it is absent.
Arguments arguments_property(Arguments arguments, const char *key);
