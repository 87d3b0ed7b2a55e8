// SPDX-License-Identifier: MIT
// The connections that scenes and mapping sets keep: the learned ones and the network's.
// Private to this folder; control thread.
#pragma once

#include "map/router.h"

#include <jansson.h>

/// Start from {router}, and end with json_decref on `dormant`.
typedef struct {
  Router *router;
  json_t *dormant; ///< Those that this gig cannot make, kept so that saving again loses nothing.
} KeptConnections;

/// A new object.
json_t *kept_connections_save(const KeptConnections *kept);

/// Replaces them with what kept_connections_save gave. A connection that is in both goes on
/// undisturbed. Nothing changes if `saved` cannot be read.
bool kept_connections_restore(KeptConnections *kept, const json_t *saved, Error *error);

void kept_connections_clear(KeptConnections *kept);
