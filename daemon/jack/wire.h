// SPDX-License-Identifier: MIT
// One wire that the daemon keeps in place: which two ports it means at present, and whether they
// are joined. The backend's thread; these calls wait for the server.
#pragma once

#include "daemon/jack/callbacks.h"
#include "jack/devices.h"

/// The topics of all standing warnings about wires start so.
#define WIRE_TOPIC "jack/wire/"

enum { WIRE_MAX_OWN_PORTS = ENGINE_MAX_INPUTS + PORT_MAX_OUTPUTS + 2 };

typedef enum { WIRE_OF_PLAYER, WIRE_OF_GIG, WIRE_BY_DEFAULT } WireOrigin;
typedef enum { WIRE_WANTED, WIRE_MADE, WIRE_CUT, WIRE_LEFT_OFF } WireState;

/// Real names, both null or neither. The pair owns them.
typedef struct {
  char *from;
  char *to;
} PortPair;

/// The daemon's own ports go by their short names, since JACK may give the client another name.
typedef struct {
  char *from;
  char *to;    ///< Null in a default wire, unless the gig has a device for the guitar.
  int channel; ///< If not 0, the end that is not the daemon's names a device.
  WireOrigin origin;
  bool unwanted; ///< The gig no longer has it.

  WireState state;
  PortPair ports;         ///< The ports to join; nulls while an end is absent.
  PortPair candidate;     ///< Newly found ports, used once they have settled.
  double candidate_time;  ///< When those were found; 0 before the first check.
  char *last_device_port; ///< The device port last used, unless it was a microphone.
  char *card;             ///< The devices_lasting_name of that port, until the gig is read again.
  bool was_cut;           ///< The player has cut the wire since it was last joined.
  double cut_time;
  unsigned ports_removed; ///< JackShared.ports_removed when it was last seen joined.
} Wire;

/// The server's ports, as one call of wiring_tend finds them.
typedef struct {
  JackShared *shared;
  Devices devices;
  bool is_first;           ///< This is the first call since the client joined.
  const char *guitar_port; ///< A port of the device that the default outputs prefer, or null.
  const char *guitar_card; ///< The devices_lasting_name of that device, or null.
} ServerView;

/// Frees what it owns, and withdraws its warning.
void wire_clear(Wire *wire);

/// Whether `end` is the daemon's port of this short name, or the other client's of this full name.
bool wire_end_is(const char *end, const char *port);

/// Whether `end` is one of the daemon's audio inputs.
bool wire_end_is_input(const char *end);

size_t wire_list_own_ports(const JackShared *shared, jack_port_t *ports[WIRE_MAX_OWN_PORTS]);

/// Finds the ports that the wire's ends name. If they have changed, the wire becomes WIRE_WANTED,
/// and the result has its former ports, which the caller disconnects.
PortPair wire_follow(Wire *wire, const ServerView *view);

void wire_clear_pair(PortPair *pair);
bool wire_pair_is_joined(const PortPair *pair, jack_client_t *client);
bool wire_pair_is(const PortPair *pair, const char *from, const char *to);

/// Joins the ports if they are wanted, and notes a cut.
void wire_tend(Wire *wire, const ServerView *view);

/// Keeps up a warning for as long as the gig's wire cannot be made, or any wire opens a microphone.
void wire_warn(const Wire *wire, const ServerView *view);
