// SPDX-License-Identifier: MIT
// Puts the changes to learned and network connections into the rig's history, whoever made them.
// Private to this folder; control thread.
#pragma once

#include "map/kept_connections.h"
#include "rig/rig.h"

typedef struct MapHistory MapHistory;

/// Once the addresses under /map are declared. `kept` must outlive it.
MapHistory *map_history_new(Rig *rig, KeptConnections *kept);
void map_history_free(MapHistory *history);

/// Ends a step once the network's requests have paused.
void map_history_poll(MapHistory *history, double now);

/// Takes the connections as they now are for granted: what has changed since is no step.
void map_history_settle(MapHistory *history);
