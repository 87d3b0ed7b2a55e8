// SPDX-License-Identifier: MIT
// The router's insides. A route is one source and one target of a connection, with all that the
// pair remembers. Private to this folder.
//
// Handlers and observers may connect and disconnect while a value is on its way. So what is removed
// is only marked `gone`, and router_poll frees it.
#pragma once

#include "map/expr/expr.h"
#include "map/expr/numbers.h"
#include "map/route/gesture.h"
#include "map/route/switch_detector.h"
#include "map/router.h"

#include <string.h>

struct Connection {
  ConnectionSpec spec;
  Connection *next;
  Router *router;
  bool gone;
  bool open_ended; ///< Its patterns take in addresses that come later.
  bool source_is_pattern;
  bool calibrated; ///< `spec.source.range` holds the extremes so far, or a switch's two values.
  bool widened;    ///< The observers have yet to hear so.
  double next_notice;
  Span before_calibration; ///< The source's range.
  bool is_on_trial;        ///< It watches its source, and sends nothing.
};

typedef struct {
  Connection *connection;
  Param *source, *target; ///< Null for a remote end.
  Expr *expr;
  Numbers start; ///< The source's value before the expression's first run; empty if unknown.
  bool gone;

  Debouncer debouncer;
  SwitchDetector detector;
  GestureState gesture;
  double last_input; ///< NAN before the first, as are the next two.
  double last_acted; ///< The last that was no bounce.
  double left_at;    ///< The target's value after the last stroke.
  double arrival;    ///< When the last move reached the router.
  bool has_been_high;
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

/// This and the next accept the null of a remote end.
static inline bool has_type(const Param *param, ParamType type) {
  return param && param_spec(param)->type == type;
}

static inline bool is_momentary(const Param *param) {
  return param && param_spec(param)->access & PARAM_MOMENTARY;
}

/// A tempo has no values between 0, which is off, and its slowest.
static inline bool is_tempo(const Param *param) {
  return param && strcmp(param_address(param), "/tempo/bpm") == 0;
}

/// A message's time, with 0 made the present.
static inline double route_time(const Route *route, double time) {
  return time != 0 ? time : route->connection->router->now;
}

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

void route_receive(Route *route, const ParamMessage *message);
void route_poll(Route *route, double now);

/// Forgets any gesture under way, and lets go of what the route holds.
void route_release(Route *route, double time);

// route_switch.c

/// How a binding that names no mode reads `source`.
Gesture route_default_gesture(SwitchKind kind, const Param *source, const Param *target);

/// Whether `number` is for route_move_switch. If not, it can only be followed.
bool route_reads_contact(const Route *route, double number);

/// With `fires`, the source is an action: down and up at once.
void route_move_switch(Route *route, double number, bool fires, double time);
void route_skip(Route *route, double number, double time);

/// Whether route_poll_switch may have something to do.
bool route_switch_is_waiting(const Route *route);
void route_poll_switch(Route *route, double now);

// route_scale.c

/// The range in effect at one end, whose `param` is null if it is remote.
Span route_range(const ConnectionEnd *end, const Param *param);

Span route_source_range(const Route *route);

/// 0 at `from`, 1 at `to`.
double span_position(Span range, double number);

/// Whether `inverted` means a normally closed switch. It does wherever swapping the target's on and
/// off would be of no use.
bool route_inverts_contact(const Route *route);

void route_follow(Route *route, const ParamMessage *message);
void route_clip_and_send(Route *route, double *numbers, size_t count, double time);
void route_send_switch(Route *route, bool on, double time);

/// Asks the target where it can, since something else may have moved it since the last press.
bool route_target_is_on(const Route *route);

// route_output.c

/// Combines, limits the rate and sends. `message` has numbers, a text or both.
void route_send(Route *route, const ParamMessage *message);

/// Sends what the rate limit held back, if its time has come.
void route_send_pending(Route *route, double now);

/// Sends with no combining and no limit.
void route_deliver(Route *route, const ParamMessage *message);
