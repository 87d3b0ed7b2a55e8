// SPDX-License-Identifier: MIT
// The connections that outlast a gig's own: the learned ones and the network's. What the player has
// learned is their set-up, and stays. A scene only lends its learned bindings, until the next
// scene. Private to this folder; control thread.
#pragma once

#include "map/router.h"

#include <jansson.h>

/// Start from {router}, and end with kept_connections_end.
typedef struct {
  Router *router;
  json_t *dormant; ///< A scene's that this gig cannot make, kept so that a save loses nothing.
  json_t *shelved; ///< The set-up's that this gig cannot make, or whose control a scene has taken.
} KeptConnections;

void kept_connections_end(KeptConnections *kept);

/// What a scene or a mapping set holds, as a new object.
json_t *kept_connections_save(const KeptConnections *kept);

/// The set-up alone, in the same form.
json_t *kept_connections_save_setup(const KeptConnections *kept);

typedef enum {
  KEPT_FROM_SET,   ///< Replaces everything, and its learned bindings become the set-up.
  KEPT_FROM_SCENE, ///< Replaces all but the set-up.
  KEPT_FROM_SETUP, ///< Gives a new rig its set-up; whatever else it has counts as a scene's.
} KeptOrigin;

/// Takes back what was saved. A connection that stays goes on undisturbed. Nothing changes if
/// `saved` cannot be read.
bool kept_connections_restore(KeptConnections *kept, const json_t *saved, KeptOrigin origin,
                              Error *error);

void kept_connections_clear(KeptConnections *kept);

/// All that kept_connections_revert needs to know of the present, as a new reference.
json_t *kept_connections_state(const KeptConnections *kept);

/// Takes back what changed between two states, and leaves every other connection as it is now.
void kept_connections_revert(KeptConnections *kept, const json_t *before, const json_t *after);

typedef bool (*ConnectionTest)(const void *context, const ConnectionSpec *spec);

/// Removes the learned bindings that pass `test`, connected or not. False if there were none.
bool kept_connections_forget(KeptConnections *kept, ConnectionTest test, const void *context);
