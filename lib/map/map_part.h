// SPDX-License-Identifier: MIT
// The rig's part for mapping: its router, the gig's `bindings`, learning, and mapping sets, with
// their addresses under /map. Control thread, or inside rig_new from the parts that open later.
#pragma once

#include "map/router.h"
#include "rig/rig.h"

extern const RigPart map_part;
extern const SettingsSection map_settings;

/// The part owns it.
Router *map_router(const Rig *rig);

/// True while /map/learn waits for a control to move.
bool map_is_learning(const Rig *rig);

/// Offers the control that the player has just pressed or moved, and what it sent. If /map/learn is
/// waiting, this binds it; the caller then keeps that message from the table.
void map_offer_control(Rig *rig, const Param *control, double number, double time);

/// What the player has learned, without what a scene has brought, as a new mapping set.
json_t *map_save_setup(const Rig *rig);

/// Gives that to a new rig. Nothing changes if `saved` cannot be read.
bool map_restore_setup(Rig *rig, const json_t *saved, Error *error);
