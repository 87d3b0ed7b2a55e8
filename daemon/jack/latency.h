// SPDX-License-Identifier: MIT
// Finds the latencies between the player and the daemon's ports, and tells JACK those of the
// daemon. The backend's thread.
#pragma once

#include "daemon/jack/callbacks.h"

/// For a new client, once it has its ports and before it is activated.
bool latency_install(JackShared *shared);

/// Call it several times a second. `reported` holds the engine's latency as JACK was last told it,
/// and starts at 0.
void latency_tend(JackShared *shared, int *reported);
