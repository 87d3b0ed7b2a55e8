// SPDX-License-Identifier: MIT
// Replaces the playing instance, for an edited gig, another model or another sample rate. The new
// one is built in the background and takes over the loops and settings; until that has worked, the
// old one plays on. Control thread.
#pragma once

#include "daemon/daemon.h"

/// Also answers /gig/reload and /model/load.
Reload *reload_new(Daemon *daemon);

/// Abandons what is under way, which may wait for a model to load. Call it before the daemon's
/// instance is freed, and reload_free after.
void reload_stop(Reload *reload);
void reload_free(Reload *reload);

/// Asks for the gig file to be read again.
void reload_gig(Reload *reload);

/// After every turn of the control loop. It notices a change of sample rate by itself.
void reload_tick(Reload *reload, const JackStatus *jack, double now);
