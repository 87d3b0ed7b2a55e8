// SPDX-License-Identifier: MIT
// Mapping sets: the kept connections, saved and loaded by name, with their addresses under /map.
// Private to this folder; control thread. The disk is left to the worker.
#pragma once

#include "base/worker.h"
#include "map/kept_connections.h"

typedef struct MappingSets MappingSets;

/// All three must outlive it. This lists the folder, and so may block.
MappingSets *mapping_sets_new(ParamTable *table, Worker *worker, KeptConnections *kept);

/// Once the worker has drained.
void mapping_sets_free(MappingSets *sets);
