// SPDX-License-Identifier: MIT
// The daemon's JACK client, kept up for as long as there is a server. Every call into libjack can
// wait on the server, so a thread of the backend's own makes them; no function here waits for JACK.
// Control thread, unless a function says otherwise.
#pragma once

#include "daemon/jack/block_thread.h"
#include "daemon/jack/wiring.h"
#include "rig/rig.h"

typedef struct JackBackend JackBackend;

typedef struct {
  bool running;             ///< The ports exist and are connected.
  int sample_rate;          ///< The latest server's, in Hz; 0 before the first.
  int period;               ///< Frames.
  PriorityState priority;   ///< Of the block thread.
  bool needs_other_library; ///< See jack/server.h. False once jackd has been joined.
  unsigned xruns;           ///< The total on all servers so far.
  unsigned sessions;        ///< Counts the times that the client has joined a server.
} JackStatus;

/// Looks for the server, but stays silent and shows no ports until it has a player.
JackBackend *jack_backend_new(const Gig *gig, Error *error);

/// False if libjack is stuck. The backend and its player must then be left as they are.
bool jack_backend_free(JackBackend *backend);

/// Waits briefly for the first attempt to join. Returns the server's sample rate, or 0 if there is
/// no server.
int jack_backend_await_rate(JackBackend *backend);

/// Borrows `player` until it is replaced and jack_backend_await_release returns. A new name,
/// server, or number of loops or inputs in `gig` makes the client leave and join again.
void jack_backend_play(JackBackend *backend, const JackPlayer *player, const Gig *gig);

/// Waits until the real-time threads have let go of a replaced player. Any thread.
void jack_backend_await_release(JackBackend *backend, const JackPlayer *player);

JackStatus jack_backend_status(JackBackend *backend);

/// What the main ports are wired to. The result is valid until the next call.
const WiredPorts *jack_backend_wired(JackBackend *backend);

/// What leaves the output ports. The backend owns it.
OutputTap *jack_backend_tap(JackBackend *backend);

/// Hands over what has come from the `midi_in` port and from JACK transport.
void jack_backend_deliver(JackBackend *backend, Rig *rig);

/// Call it once a second. Returns the name of a thread that has hung, in libjack or in the engine,
/// or null.
const char *jack_backend_find_stuck_thread(JackBackend *backend);
