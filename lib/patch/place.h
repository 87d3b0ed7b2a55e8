// SPDX-License-Identifier: MIT
// Choosing the patch at one place of a rig: from the gig, by name, as text or from a scene. It owns
// the commands under PREFIX/patch. Control thread, or inside rig_new.
#pragma once

#include "patch/mount.h"

/// The patches that have names, which all places share.
typedef struct {
  Rig *rig;
  char *folder;
  Param *names;
  Lv2World *plugins;
} Shelf;

typedef struct Place Place;

/// Starts with no patch. `shelf` and `prefix` are borrowed.
Place *place_new(const Shelf *shelf, FxSlot *slot, const char *prefix);

/// Once the rig's worker has drained. Accepts null.
void place_free(Place *place);

Mount *place_mount(const Place *place);

/// Every few milliseconds.
void place_poll(Place *place, double now);

/// Plays the gig's own patch. `path` is borrowed. Blocks on the disk, so only inside rig_new.
bool place_set_up(Place *place, const char *path, Error *error);

/// A new reference, or null while the gig's own patch plays.
json_t *place_save(const Place *place);

/// Takes back what place_save gave; null means the gig's own patch.
bool place_restore(Place *place, const json_t *saved, Error *error);

/// Any thread. Reads about the plugins that place_restore will need, so that it need not wait.
void place_prepare(const Shelf *shelf, const json_t *saved);

/// A ParamHandler that deletes a saved patch; its context is any Place.
bool place_on_delete(void *context, Param *param, const ParamMessage *message, Error *error);
