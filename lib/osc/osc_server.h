// SPDX-License-Identifier: MIT
// Plain OSC for a parameter table, with no sockets of its own. docs/osc.md has the protocol.
// Control thread. Times are seconds on clock_now.
#pragma once

#include "osc/osc_settings.h"
#include "osc/peer.h"
#include "param/table.h"

/// What one sender may ask for. A request is served whole while any of its share is left.
enum {
  OSC_REPLIES_PER_SECOND = 5000,
  OSC_ERRORS_PER_SECOND = 200,
  OSC_PATTERNS_PER_SECOND = 1000,
  OSC_PATTERN_UNIT = 24, ///< A longer pattern counts once for each this many characters.
  OSC_FLOOD_DIVISOR = 20,
};

typedef struct OscServer OscServer;

typedef struct {
  void (*send)(void *context, const OscPeer *to, const void *packet, size_t size);
  void *context;
} OscTransport;

/// Copies `policy` and `transport`. `table` must last until the server is freed or moved.
OscServer *osc_server_new(ParamTable *table, const OscPolicy *policy,
                          const OscTransport *transport);
void osc_server_free(OscServer *server);

/// Carries subscribers and waiting messages over to another table, while the old one still exists.
void osc_server_move(OscServer *server, ParamTable *table);

/// Every address also answers behind `name`. Copied; null for none.
void osc_server_set_name(OscServer *server, const char *name);

/// Sees each message as it arrives, and returns true to keep it from the table.
typedef bool (*OscHook)(void *context, const OscMessage *message, double now);

/// Null removes the hook.
void osc_server_set_hook(OscServer *server, OscHook hook, void *context);

/// Says whether datagrams come faster than they are read. Greedy senders then get less done for
/// them, so that the queue drains before it loses anyone's foot switch.
void osc_server_set_flooded(OscServer *server, bool flooded);

/// Carries out one datagram, of any content, from a sender that the caller has admitted.
/// `wall_time` is the same moment as `now`, in seconds since 1970.
void osc_server_receive(OscServer *server, const void *packet, size_t size, const OscPeer *sender,
                        double now, double wall_time);

/// Carries out messages whose time has come, and tells subscribers of changes. Returns the time at
/// which the next message is due, or infinity.
double osc_server_poll(OscServer *server, double now);
