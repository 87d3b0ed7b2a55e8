// SPDX-License-Identifier: MIT
// Connections as scenes, mapping sets and /map/connections (up to 32 kB) hold them. Not for
// real-time threads. A set is:
//
//   {"version": 1, "connections": [
//     {"owner": "learned", "source": "/midi/1/cc/7", "target": "/loop/1/gain",
//      "scaling": "linear", "target_range": [0, 1], "clipping": "both"}]}
//
// Only `source` and `target` are required.
//
//   owner                             learned, network; listings add gig, layout, patch, peer
//   source_remote, target_remote      true if that end is on another device
//   source_range, target_range, clip  two numbers
//   gesture                           a binding's `mode`
//   detects_switch, chooses_gesture   true while later presses may correct `switch`, `gesture`
//   scaling                           bypass, linear or expression
//   clipping                          none, minimum, maximum or both
//   calibrating, muted                true or false
//   peer_expression                   an expression that the other device evaluates
//
// As in a binding: switch, debounce, value, input, hold, double_tap, curve (a number), invert,
// expression, combine and rate.
#pragma once

#include "map/connection.h"

#include <jansson.h>

/// A new object. Settings that are at zero are left out.
json_t *connection_to_json(const ConnectionSpec *spec);

/// `spec` borrows its texts from `object`, which may come from any file. Unknown keys are ignored.
bool connection_from_json(const json_t *object, ConnectionSpec *spec, Error *error);
