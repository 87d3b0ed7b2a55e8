// SPDX-License-Identifier: MIT
// The wires that the daemon's ports should have: the gig's, the default ones, and those that the
// player makes in a patchbay. They come back with their ports or with the server.
// The backend's thread; these calls wait for the server.
#pragma once

#include "daemon/jack/callbacks.h"
#include "rig/host_part.h"
#include "rig/rig_settings.h"

typedef struct Wiring Wiring;

/// The real names of the ports that `in_1`, `in_2`, `out_L` and `out_R` are wired to, in UTF-8 and
/// with commas between them. Empty where there are none.
typedef struct {
  char names[HOST_WIRED_PORTS][512];
} WiredPorts;

Wiring *wiring_new(void);
void wiring_free(Wiring *wiring);

/// Copies the gig's wires. Those of an earlier gig that it lacks are taken down.
void wiring_configure(Wiring *wiring, const JackSettings *settings);

/// Call it when a client closes, so that the next client makes all the wires again.
void wiring_start_over(Wiring *wiring);

/// Makes what is missing, moves what should follow a device, notes what the player has changed,
/// and keeps the warnings true. Call it several times a second.
void wiring_tend(Wiring *wiring, JackShared *shared, WiredPorts *wired);
