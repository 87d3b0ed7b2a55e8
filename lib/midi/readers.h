// SPDX-License-Identifier: MIT
// Finds the connections that read one address. Control thread.
#pragma once

#include "map/router.h"
#include "param/pattern.h"

/// Walks the unmuted connections from `source`, oldest first, from null to null.
static inline Connection *midi_next_reader(const Router *router, const Param *source,
                                           const Connection *previous) {
  Connection *connection = router_next(router, previous);
  for (; connection; connection = router_next(router, connection)) {
    const ConnectionSpec *spec = connection_spec(connection);
    if (!spec->muted && !spec->source.remote &&
        pattern_matches(spec->source.address, param_address(source))) {
      break;
    }
  }
  return connection;
}
