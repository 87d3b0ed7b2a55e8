// SPDX-License-Identifier: MIT
// The router's insides. A route is one source and one target of a connection, with all that the
// pair remembers. Private to this folder.
//
// Handlers and observers may connect and disconnect while a value is on its way. So what is removed
// is only marked `gone`, and router_poll frees it.
#pragma once

#include "map/expr/expr.h"
#include "map/expr/numbers.h"
#include "map/gesture.h"
#include "map/router.h"

struct Connection {
  ConnectionSpec spec;
  Connection *next;
  Router *router;
  bool gone;
  bool open_ended; ///< Its patterns take in addresses that come later.
  bool source_is_pattern;
  bool calibrated; ///< `spec.source.range` holds the extremes so far.
  bool widened;    ///< The observers have yet to hear so.
  double next_notice;
};

typedef struct {
  Connection *connection;
  Param *source, *target; ///< Null for a remote end.
  Expr *expr;
  bool gone;

  GestureState gesture;
  double last_input;
  bool on;      ///< Where the last stroke left the target.
  bool holding; ///< What it last sent was not 0.

  Numbers share; ///< Its latest value, for combining.
  Numbers pending;
  char *pending_text;
  bool has_pending;
  double next_send;

  bool busy;
  unsigned long wave; ///< The last that came through, and how often it did.
  int passes;
  double next_warning;
} Route;

typedef struct {
  RouterResolver resolver;
  RouterObserver observer;
  void *context;
} RouterHook;

struct Router {
  ParamTable *table;
  Connection *first, *last;
  Route **routes;
  size_t route_count, route_capacity;
  RouterHook *hooks;
  size_t hook_count;
  double now;
  const Route *delivering;
  int depth;          ///< Of routes that a value has passed so far.
  unsigned long wave; ///< Counts the values that have set out.
  bool has_litter;
  bool table_changed;
};

// router_edit.c

/// Routes the addresses that have come to the patterns that match them.
void router_extend_patterns(Router *router);

// router_hooks.c

void router_tell(Router *router, RouterEvent event, Connection *connection,
                 const ParamMessage *message);

/// Asks the resolvers while `param` is null. False if one owns the address and finds fault with it.
bool router_resolve(const Router *router, const char *address, Param **param, Error *error);

// pairing.c

typedef struct {
  struct Pair {
    Param *source, *target;
  } at[ROUTER_MAX_PAIRS];
  size_t count;
  bool open_ended;
} Pairs;

/// Finds the addresses that `spec` joins, at least one pair, and checks that they can serve.
bool pairs_find(Router *router, const ConnectionSpec *spec, Pairs *pairs, Error *error);

/// The same for an open-ended connection after the table has changed. It takes what fits.
void pairs_find_again(Router *router, const ConnectionSpec *spec, Pairs *pairs);

// route.c

/// The range in effect at one end, whose `param` is null if it is remote.
Span route_range(const ConnectionEnd *end, const Param *param);

void route_receive(Route *route, const ParamMessage *message);
void route_poll(Route *route, double now);

/// Forgets any gesture under way, and lets go of what the route holds.
void route_release(Route *route, double time);

// route_output.c

/// Combines, limits the rate and sends. `message` has numbers, a text or both.
void route_send(Route *route, const ParamMessage *message);

/// Sends what the rate limit held back, if its time has come.
void route_send_pending(Route *route, double now);

/// Sends with no combining and no limit.
void route_deliver(Route *route, const ParamMessage *message);
