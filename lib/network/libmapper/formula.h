// SPDX-License-Identifier: MIT
// How libmapper spells things, for a device and a manager alike: its ids, a scaling as one
// expression, and the two names that start a map message. Not for real-time threads.
#pragma once

#include "network/bus/properties.h"

/// The hash from which libmapper makes its ids.
uint32_t formula_hash(const char *text);

static inline int64_t formula_device_id(const char *name) {
  return (int64_t)((uint64_t)formula_hash(name) << 32U);
}

/// What `spec` does, as libmapper would publish it. Unknown ranges count as 0 to 1.
/// The caller frees it.
char *formula_write(const ConnectionSpec *spec);

/// The same for a request, in which the owner of the map fills in unknown ranges.
char *formula_request(const ConnectionSpec *spec);

/// Sets the scaling from `text`. `y=linear(x,...)` becomes a linear scaling, whose `-` bounds stay
/// as `properties` has them. False if `text` is too long.
bool formula_read(Properties *properties, const char *text);

/// Reads `SOURCE -> DESTINATION` or `DESTINATION <- SOURCE`. False for anything else, a map with
/// several sources included.
bool formula_read_ends(Arguments arguments, const char **source, const char **destination);
