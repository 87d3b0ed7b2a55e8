// SPDX-License-Identifier: MIT
// Joining jackd or PipeWire, as the daemon and the soundcheck both do. Not for real-time threads.
#pragma once

#include "rig/rig_settings.h"

#include <jack/jack.h>

/// Sets up the JACK library. Call it first.
void server_prepare(void);

/// Null if no server answers. `status` may be null.
jack_client_t *server_join(const char *name, const JackSettings *settings, jack_status_t *status);

/// Whether this process has PipeWire's library.
bool server_is_pipewire(void);

/// What a player can do when the limits allow no real-time priority or no locked memory.
const char *server_limits_remedy(void);
