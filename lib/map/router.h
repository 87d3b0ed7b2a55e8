// SPDX-License-Identifier: MIT
// The one mechanism behind gig bindings, controller layouts, patches and network connections.
//
// A target stays as it is until its source moves. A connection whose addresses are retired lies
// idle until they are declared again. A value that comes round to a connection it has already
// passed stops there. A held PARAM_MOMENTARY target is released when its connection or source goes.
// Control thread, or inside rig_new.
#pragma once

#include "map/connection.h"
#include "param/table.h"

enum {
  ROUTER_MAX_CONNECTIONS = 1024, ///< Of each owner, so that the network cannot crowd out a pedal.
  ROUTER_MAX_PAIRS = 256,        ///< Of sources and targets that one connection's patterns make.
  ROUTER_MAX_ALL_PAIRS = 2048,   ///< Of all of one owner's connections.
};

typedef struct Router Router;
typedef struct Connection Connection;

/// The rig's router is map_router(rig), in map/map.h. `table` must outlive it.
Router *router_new(ParamTable *table);
void router_free(Router *router);

/// Ends holds and taps, and sends what rate limits held back. `now` is on the messages' clock.
void router_poll(Router *router, double now);

/// Copies `spec` and its texts. Null, with nothing changed, if an end does not exist or cannot
/// serve, or a setting is wrong. The same ends may be connected more than once.
Connection *router_connect(Router *router, const ConnectionSpec *spec, Error *error);

/// Replaces the spec, which may point into the old one; a refusal changes nothing. With new
/// addresses this moves the connection.
bool router_modify(Router *router, Connection *connection, const ConnectionSpec *spec,
                   Error *error);

/// Safe inside handlers and observers, as are router_connect and router_modify.
void router_disconnect(Router *router, Connection *connection);
void router_disconnect_group(Router *router, ConnectionOwner owner, const void *group);

/// Gives every end at the address `from`, or below it, the address `to` instead. Returns how many
/// of `owner`'s connections changed; one that the new address does not suit stays as it was.
size_t router_rename(Router *router, ConnectionOwner owner, const char *from, const char *to);

/// Walks the connections, oldest first, from null to null.
Connection *router_next(const Router *router, const Connection *previous);

/// The oldest of `owner`'s connections between these addresses, or null.
Connection *router_find(const Router *router, ConnectionOwner owner, const char *source,
                        const char *target);

/// Valid until the connection is modified or disconnected.
const ConnectionSpec *connection_spec(const Connection *connection);

/// The straight line y = x * slope + offset through the two ranges as they now stand.
void connection_line(const Connection *connection, double *slope, double *offset);

/// Inside a handler or an observer of the table: the connection that is making this write, or null.
const Connection *router_writer(const Router *router);

/// Likewise: whether that connection is a switch that has just come on.
bool router_writer_is_down(const Router *router);

// Sources that come and go

/// Declares `address` if it is one of the hook's own. Otherwise it returns null, and
/// writes an error only if the address is a faulty one of its own.
typedef Param *(*RouterResolver)(void *context, const char *address, Error *error);

/// Asked about every address that is to be connected and is not in the table, and about every
/// pattern before it is matched. An address that comes back retired is connected, and lies idle.
void router_add_resolver(Router *router, RouterResolver resolver, void *context);
void router_remove_resolver(Router *router, RouterResolver resolver, void *context);

/// The device behind `source` has gone: releases what it holds, and fires no tap or hold.
void router_abandon(Router *router, const Param *source, double time);

/// `source` has sent `number`, which is to do nothing; nor is its bounce.
void router_skip(Router *router, const Param *source, double number, double time);

// Ends on other devices

/// Passes a value to every connection whose remote source matches `address`. False if none does.
bool router_feed(Router *router, const char *address, const ParamMessage *message);

/// The same for just one connection.
void router_feed_connection(Router *router, Connection *connection, const ParamMessage *message);

typedef enum {
  CONNECTION_WAS_MADE,
  CONNECTION_WAS_MODIFIED,
  CONNECTION_WAS_CALIBRATED, ///< Its source's range has widened. At most ten times a second.
  CONNECTION_WAS_RECOGNISED, ///< It has found, or corrected, its kind of switch.
  CONNECTION_IS_GOING,       ///< The last moment at which the pointer is valid.
  CONNECTION_HAS_OUTPUT,     ///< `message` is for its remote target, and the observer's to send.
} RouterEvent;

/// `message` is null except with CONNECTION_HAS_OUTPUT. router_free tells nobody.
typedef void (*RouterObserver)(void *context, RouterEvent event, Connection *connection,
                               const ParamMessage *message);

void router_observe(Router *router, RouterObserver observer, void *context);
void router_unobserve(Router *router, RouterObserver observer, void *context);
