// SPDX-License-Identifier: MIT
// The table's addresses under /scene. Control thread.
#pragma once

#include "rig/rig.h"

typedef struct SceneAddresses SceneAddresses;

/// For the store part alone. Free them once every request is done.
SceneAddresses *scene_addresses_new(Rig *rig);
void scene_addresses_free(SceneAddresses *addresses);
