// SPDX-License-Identifier: MIT
// A patch playing at one place of a rig: its addresses under PREFIX/fx, its connections, its rack,
// and the readings under PREFIX/patch that show it. Control thread, or inside rig_new.
#pragma once

#include "fx/slot.h"
#include "patch/patch.h"
#include "rig/rig.h"

typedef struct Mount Mount;

/// Starts with no patch. `prefix` is borrowed, and is empty for the master.
Mount *mount_new(Rig *rig, FxSlot *slot, const char *prefix);

/// Once the rig's worker has drained. Accepts null.
void mount_free(Mount *mount);

/// Replaces the patch, with every argument at its first value. Addresses and connections change at
/// once; a new chain is built on the rig's worker and fades in. Takes over `patch`, also when it
/// fails, which changes nothing.
bool mount_play(Mount *mount, Patch *patch, Error *error);

/// Null until one is played.
const Patch *mount_patch(const Mount *mount);

/// Swaps the effects for new ones at the same settings, which ends their echoes. It spares a rack
/// with a SimpleLooper, whose take would be lost.
void mount_flush(Mount *mount);

/// Every few milliseconds.
void mount_poll(Mount *mount);

/// The Param at `address` if that is an argument of any effect at this place, or null. It is
/// retired while the patch lacks the effect.
Param *mount_reserve(Mount *mount, const char *address);
