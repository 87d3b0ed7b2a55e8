// SPDX-License-Identifier: MIT
// What a mapping tool does on the bus, in both protocols: it follows the devices, their signals and
// their connections, and asks for changes. Nothing here blocks or has a socket. One thread.
#pragma once

#include "network/manager/pending.h"

typedef struct Manager Manager;

/// Only `send_admin` of the transport is used. If `is_direct`, that reaches one daemon's OSC port
/// in place of the bus. Times are seconds on any steady clock.
Manager *manager_new(const Transport *transport, bool is_direct, ManagerListener listener,
                     void *context);
void manager_free(Manager *manager);

void manager_receive(Manager *manager, const void *packet, size_t size,
                     const struct sockaddr_in *sender, double now);

/// Call at least ten times a second.
void manager_poll(Manager *manager, double now);

/// Changes whenever manager_describe would.
unsigned long manager_revision(const Manager *manager);

/// True once the devices have had time to answer and have stopped telling anything new.
bool manager_is_settled(const Manager *manager);

/// The router to ask when neither a request nor its names choose one. Copied.
void manager_prefer_router(Manager *manager, const char *router);

/// Sends a request, with words as docs/network.md gives them. The names choose the protocol, and
/// a null `router` the router. False if it cannot be sent; otherwise the listener hears the end.
bool manager_request(Manager *manager, RequestKind kind, const char *router,
                     const char *const *words, size_t count, Error *error);

/// A new reference. A daemon speaks both protocols, and is shown once, by its name in the paper's.
///
///   {"devices": [{"name", "protocol": "paper" | "libmapper", "host", "port", "router": bool,
///       "signals": [{"name", "input": bool, "output": bool, "type": "f" | "i" | "d" | "s",
///                    "length", "min"?, "max"?, "units"?}]}],
///    "connections": [{"source", "destination", "protocol", "router"?, "properties": "@scaling
///    ...",
///       "scaling": "bypass" | "linear" | "expression", "expression"?, "calibrating": bool,
///       "source_range"?: [from, to], "destination_range"?, "clip_range"?,
///       "clipping": "none" | "minimum" | "maximum" | "both", "combine", "rate", "muted": bool,
///       "mode", "owner": "network" for those that requests can change}]}
json_t *manager_describe(const Manager *manager);
