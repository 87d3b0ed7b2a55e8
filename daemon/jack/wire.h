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
  PortPair ports;         ///< What it means at present, or nothing while an end is absent.
  PortPair candidate;     ///< What it may come to mean.
  double candidate_time;  ///< Since when; 0 before the first look.
  char *last_device_port; ///< The last that it used, other than a built-in one.
  char *card;             ///< The devices_lasting_name of that port, until the gig is read again.
  bool was_cut;           ///< By the player, since it was last whole.
  double cut_time;
  unsigned ports_removed; ///< When it was last seen whole.
} Wire;

/// One look at the server.
typedef struct {
  JackShared *shared;
  Devices devices;
  bool is_first;           ///< Of this client.
  const char *guitar_port; ///< A port of the device that the default outputs prefer, or null.
  const char *guitar_card; ///< The devices_lasting_name of that device, or null.
} ServerView;

/// Frees what it owns, and withdraws its warning.
void wire_clear(Wire *wire);

/// Whether `end` is the daemon's port of this short name, or the other client's of this full name.
bool wire_end_is(const char *end, const char *port);

/// Whether it is one of the audio inputs.
bool wire_end_is_input(const char *end);

size_t wire_list_own_ports(const JackShared *shared, jack_port_t *ports[WIRE_MAX_OWN_PORTS]);

/// Finds the ports that the wire means. If they have changed, it is wanted anew, and the result has
/// the ports that it has left, which the caller parts.
PortPair wire_follow(Wire *wire, const ServerView *view);

void wire_clear_pair(PortPair *pair);
bool wire_pair_is_joined(const PortPair *pair, jack_client_t *client);
bool wire_pair_is(const PortPair *pair, const char *from, const char *to);

/// Joins the ports if they are wanted, and notes a cut.
void wire_tend(Wire *wire, const ServerView *view);

/// Keeps up a warning for as long as the gig's wire cannot be made, or any wire opens a microphone.
void wire_warn(const Wire *wire, const ServerView *view);
