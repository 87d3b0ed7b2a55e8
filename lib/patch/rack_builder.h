// SPDX-License-Identifier: MIT
// Builds the racks of one place on the rig's worker, offers them to its slot, and frees them there
// again. Control thread, or inside rig_new.
#pragma once

#include "fx/slot.h"
#include "patch/rack_params.h"
#include "rig/rig.h"

typedef struct RackBuilder RackBuilder;

/// `params` gives the chain, and the values that a new rack starts with. It and `prefix` are
/// borrowed.
RackBuilder *rack_builder_new(Rig *rig, FxSlot *slot, const char *prefix, const RackParams *params);

/// Once the rig's worker has drained. Accepts null.
void rack_builder_free(RackBuilder *builder);

/// Builds a new rack, which fades in. A plugin that cannot play is left out, with a warning.
void rack_builder_start(RackBuilder *builder);

/// The same, unless the rack already has these effects and files. Then they play on with their new
/// values, so that editing a mapping cuts off no echo.
void rack_builder_update(RackBuilder *builder);

/// The latest rack, or null.
Rack *rack_builder_rack(const RackBuilder *builder);

/// Every few milliseconds.
void rack_builder_poll(RackBuilder *builder);
