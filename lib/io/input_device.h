// SPDX-License-Identifier: MIT
// Linux's input devices that have keys, for the daemon and for `livingloop midi`. One thread.
#pragma once

#include "base/error.h"

#include <stddef.h>

typedef struct {
  char path[40]; ///< Under /dev/input. A device that is plugged in later may get the same one.
  char name[128];
  char line[256]; ///< The name, then its IDs and its socket.
  unsigned vendor, product;
  bool is_built_in;
} InputListing;

/// Needs no right to the devices. The caller frees the list.
InputListing *input_list(size_t *count);

/// Whether `wanted` is a part of the device's line, in any letter case. The machine's own keyboard
/// matches only its whole name, since taking it by mistake would lock the player out.
bool input_matches(const InputListing *listing, const char *wanted);

typedef struct InputDevice InputDevice;

/// Takes the device away from every other program until it is closed. If a key is down, that
/// happens in input_read once all are up. Null, with the remedy, if it cannot be had.
InputDevice *input_open(const InputListing *listing, Error *error);
void input_close(InputDevice *device);

/// Readable when events are waiting, or the device has gone.
int input_fd(const InputDevice *device);

typedef struct {
  int code;
  bool down;
  double time; ///< When the kernel received it, in seconds on clock_now.
} InputKey;

typedef enum { INPUT_KEY, INPUT_OTHER, INPUT_IDLE, INPUT_GONE } InputResult;

/// Takes one event, without waiting. A key's own repeats count as INPUT_OTHER.
InputResult input_read(InputDevice *device, InputKey *key);
