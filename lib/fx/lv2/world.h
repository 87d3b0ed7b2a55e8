// SPDX-License-Identifier: MIT
// The LV2 plugins that are installed, as lilv finds them, and the numbers that stand for URIs
// between them and us. Any thread but the real-time ones.
#pragma once

#include <lilv/lilv.h>
#include <lv2/urid/urid.h>

typedef struct Lv2World Lv2World;

/// Reads nothing yet. The caller has the first reference.
Lv2World *lv2_world_new(void);
Lv2World *lv2_world_retain(Lv2World *world);

/// Accepts null.
void lv2_world_release(Lv2World *world);

/// lilv is not thread-safe, so every call to it goes between these two. The first lock reads the
/// bundles' manifests, and any lock may wait for the disk.
LilvWorld *lv2_world_lock(Lv2World *world);
void lv2_world_unlock(Lv2World *world);

/// Both live as long as the world, and need no lock.
LV2_URID_Map *lv2_world_map(Lv2World *world);
LV2_URID_Unmap *lv2_world_unmap(Lv2World *world);

LV2_URID lv2_world_urid(Lv2World *world, const char *uri);

/// The node of a URI, which the world keeps. The caller holds the lock.
const LilvNode *lv2_world_node(Lv2World *world, const char *uri);

/// Keeps `item` under `key` until the world ends, and then calls `release` on it.
void lv2_world_keep(Lv2World *world, const char *key, void *item, void (*release)(void *item));

/// What was kept under `key`, or null. It needs no lock, and never waits for the disk.
void *lv2_world_recall(Lv2World *world, const char *key);
