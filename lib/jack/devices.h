// SPDX-License-Identifier: MIT
// The sound devices behind a JACK server's ports, and which port a device's name and a channel
// mean. JACK has no notion of a device, so this goes by names. Not for real-time threads.
#pragma once

#include <stdbool.h>
#include <stddef.h>

/// In a gig, the name that stands for whichever audio interface is plugged in.
extern const char DEVICE_ANY_INTERFACE[];

typedef enum {
  DEVICE_OTHER,
  DEVICE_INTERFACE, ///< On USB or FireWire, or the card that jackd was started on.
  DEVICE_BUILT_IN,  ///< Part of the computer, or a webcam, headset or speakerphone.
} DeviceKind;

typedef struct {
  char *name;        ///< `client:port`, as the server lists it.
  char *device;      ///< Its card's name, or failing that the first word of its own.
  int card;          ///< ALSA's number, or -1.
  char *description; ///< Its name, its aliases and the names of its ALSA card.
  DeviceKind kind;
  bool captures;
  bool physical;
} DevicePort;

/// In the server's order, which puts the default device first. Start from {0}.
typedef struct {
  DevicePort *ports;
  size_t count;
} Devices;

/// What a server says of one audio port.
typedef struct {
  const char *name;
  const char *aliases; ///< One a line.
  bool captures;
  bool physical;
} PortListing;

/// Keeps the port if it is a device's. `cards` is the text of /proc/asound/cards.
void devices_add(Devices *devices, const PortListing *listing, const char *cards);
void devices_clear(Devices *devices);

/// The port of exactly this name, or null.
const DevicePort *devices_port(const Devices *devices, const char *name);

typedef struct {
  const char *device; ///< Part of its name in any letter case, or DEVICE_ANY_INTERFACE.
  int channel;        ///< From 1.
  bool captures;
  const char *near; ///< If several devices fit, a port of the one to prefer. May be null.
  const char *only; ///< If not null, only a device with this devices_lasting_name will do.
} DeviceChannel;

/// Null if the device is absent, or has too few channels.
const DevicePort *devices_find(const Devices *devices, const DeviceChannel *wanted);

/// A channel, from 1, of the first device that plays, and a physical one if there is any; or null.
const DevicePort *devices_playback(const Devices *devices, int channel);

/// A name of the port's device that stays the same when it is plugged in again. Null under jackd,
/// which has only the one card that the player started it on.
const char *devices_lasting_name(const DevicePort *port);
bool devices_include(const Devices *devices, const char *lasting_name);

bool devices_is_microphone(const DevicePort *port); ///< Accepts null.

/// What to tell a player who has a microphone, or nothing, where the guitar should be.
extern const char DEVICE_GUITAR_REMEDY[];

/// A device's channel in words, for a message. The caller frees it.
char *devices_describe_channel(const char *device, int channel);

/// The names of the devices that capture, or that play, for a message. The caller frees it.
char *devices_list(const Devices *devices, bool captures);
