// SPDX-License-Identifier: MIT
// Mapping sets: the kept connections, saved and loaded by name, with their addresses under /map.
// Control thread. The disk is left to the worker.
#pragma once

#include "map/kept_connections.h"
#include "rig/rig.h"

typedef struct MappingSets MappingSets;

/// Both must outlive it. This lists the folder, and so may block.
MappingSets *mapping_sets_new(Rig *rig, KeptConnections *kept);

void mapping_sets_poll(MappingSets *sets, double now);

/// Once the worker has drained.
void mapping_sets_free(MappingSets *sets);

/// A set's file. These two block, on any thread but the real-time ones.
bool mapping_set_write(const char *path, const json_t *set, Error *error);

/// A new object, whose contents are yet to be checked, or null.
json_t *mapping_set_read(const char *path, Error *error);
