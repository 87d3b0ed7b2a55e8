// SPDX-License-Identifier: MIT
// The devices on the bus and their signals, as they describe themselves in either protocol.
// One thread. Pointers hold until the directory next hears or forgets.
#pragma once

#include "map/connection.h"
#include "network/bus/words.h"

enum { DIRECTORY_MAX_DEVICES = 128, DIRECTORY_MAX_SIGNALS = 16384 };

typedef struct {
  char *name; ///< With the device's in front.
  bool input, output;
  char type; ///< f, i, d or s.
  int length;
  Span range;
  bool uneven; ///< Its elements have different ranges; `range` is the first's.
  char units[24];
} Signal;

typedef struct {
  double asked; ///< When the device was last asked to describe itself.
  int pings_sent, last_ping;
  double last_ping_time; ///< When `last_ping` came; 0 if none has.
} Contact;

typedef struct {
  char *name;
  bool is_router;
  bool slot_last;          ///< libmapper before 2.5 wants `@sl` after the value.
  struct sockaddr_in data; ///< Where values go. Port 0 until the device has said.
  struct sockaddr_in mesh; ///< Where its admin messages come from.
  double heard;            ///< When it last showed that it is there.
  Contact contact;         ///< The directory's owner's own; zero for a new or restarted device.
  Signal *signals;
  size_t signal_count;
} Device;

/// Start from {0}.
typedef struct {
  Device *devices[DIRECTORY_MAX_DEVICES];
  size_t count;
  size_t signal_count;
  unsigned long revision; ///< Counts what was new.
} Directory;

void directory_clear(Directory *directory);

/// Takes in an announcement, a signal, a removal or a logout, and ignores the rest.
void directory_hear(Directory *directory, const OscMessage *message, double now);

void directory_forget(Directory *directory, Device *device);

/// The device that has this name, or whose name starts this signal's. Or null.
Device *directory_device(const Directory *directory, const char *name);

const Signal *directory_signal(const Directory *directory, const char *name);

/// A daemon's device in the paper's protocol, given a name in its libmapper device. Or null.
const Device *directory_twin(const Directory *directory, const char *name);

/// The router that shares a daemon with `device`, or null.
const Device *directory_router_beside(const Directory *directory, const Device *device);

/// Whether `address` is one of the paper's three announcements.
bool directory_is_announcement(const char *address);
