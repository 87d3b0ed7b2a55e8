// SPDX-License-Identifier: MIT
// The connections that the daemon's ports should have: the gig's, the default ones, and those that
// the player makes in a patchbay. They come back with their ports or with the server.
// The backend's thread; these calls wait for the server.
#pragma once

#include "daemon/jack/callbacks.h"
#include "rig/rig_settings.h"

typedef struct Wiring Wiring;

Wiring *wiring_new(void);
void wiring_free(Wiring *wiring);

/// Copies the gig's connections. Those of an earlier gig that it lacks are taken down.
void wiring_configure(Wiring *wiring, const JackSettings *settings);

/// A new client has none of its connections yet.
void wiring_start_over(Wiring *wiring);

/// Makes what is missing, and notes what the player has changed. Call it several times a second.
void wiring_tend(Wiring *wiring, JackShared *shared);

/// Says how to plug in the guitar if nothing feeds an input, and which ports are still awaited.
void wiring_advise(const Wiring *wiring, const JackShared *shared);
