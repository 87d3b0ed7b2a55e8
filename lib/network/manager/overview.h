// SPDX-License-Identifier: MIT
// What a manager has heard of: devices, their signals, and their connections. One thread.
#pragma once

#include "network/bus/directory.h"
#include "network/bus/properties.h"

enum { OVERVIEW_MAX_CONNECTIONS = 4096 };

typedef struct json_t json_t;

/// A connection, as a router or a libmapper device has reported it.
typedef struct HeardConnection {
  struct HeardConnection *next;
  char *source, *destination;
  char *router; ///< Null for a libmapper map.
  char *words;  ///< Its properties.
  Properties properties;
  bool is_current; ///< Reported since its router was last asked.
} HeardConnection;

/// Start from {0}, and end with directory_clear and overview_prune.
typedef struct {
  Directory directory;
  HeardConnection *connections;
  size_t count;
  unsigned long revision; ///< Of the connections.
  int listings_due;       ///< From routers that have just been met.
} Overview;

void overview_hear(Overview *overview, const OscMessage *message, double now);

/// Drops the connections whose router or devices have gone.
void overview_prune(Overview *overview);

/// Before a router is asked for its list, so that what it leaves out can be dropped.
void overview_doubt(Overview *overview, const char *router);

/// The router that has a connection between these names that requests can change, or null.
const Device *overview_router_of(const Overview *overview, const char *source,
                                 const char *destination);

/// As manager_describe.
json_t *overview_describe(const Overview *overview);
