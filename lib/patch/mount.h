// SPDX-License-Identifier: MIT
// A patch playing at one place of a rig: its addresses under PREFIX/fx, its connections, its rack,
// and the readings under PREFIX/patch that show it. Control thread, or inside rig_new.
#pragma once

#include "fx/slot.h"
#include "patch/patch.h"
#include "rig/rig.h"

typedef struct Mount Mount;

/// Starts with no patch. `prefix` is empty for the master. It and `world` are borrowed.
Mount *mount_new(Rig *rig, FxSlot *slot, const char *prefix, Lv2World *world);

/// Once the rig's worker has drained. Accepts null.
void mount_free(Mount *mount);

/// Replaces the patch, with every argument at its first value. Addresses and connections change at
/// once; a new chain is built on the rig's worker and fades in. Takes over `patch`, also when it
/// fails, which changes nothing. See patch_find_plugins for when it reads the disk.
bool mount_play(Mount *mount, Patch *patch, Error *error);

/// Null until one is played.
const Patch *mount_patch(const Mount *mount);

/// Swaps the effects for new ones at the same settings, which ends their echoes. It spares a rack
/// with a SimpleLooper, whose take would be lost.
void mount_flush(Mount *mount);

/// Loads its plugins afresh, if it has any.
void mount_reload_plugins(Mount *mount);

/// The frames by which its plugins delay the sound.
int mount_latency(const Mount *mount);

/// Every few milliseconds.
void mount_poll(Mount *mount);

/// As rack_params_adopt and rack_params_reserve.
Param *mount_adopt(Mount *mount, const char *address);
Param *mount_reserve(Mount *mount, const char *address);
