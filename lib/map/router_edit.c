// SPDX-License-Identifier: MIT
// Making, changing, finding and ending connections.
#include "base/log.h"
#include "base/text.h"
#include "map/route/route.h"
#include "param/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

static bool belongs(const Route *route, const Connection *connection) {
  return route->connection == connection && !route->gone;
}

// Of `owner`'s connections other than `except`.
static size_t count_pairs(const Router *router, ConnectionOwner owner, const Connection *except) {
  size_t count = 0;
  for (size_t i = 0; i < router->route_count; i++) {
    const Route *route = router->routes[i];
    count += !route->gone && route->connection != except && route->connection->spec.owner == owner;
  }
  return count;
}

static bool check_room(const Router *router, ConnectionOwner owner, const Connection *except,
                       size_t pairs, Error *error) {
  size_t connections = 0;
  for (const Connection *each = NULL; (each = router_next(router, each));) {
    connections += each != except && each->spec.owner == owner;
  }
  if (connections >= ROUTER_MAX_CONNECTIONS) {
    return error_set(error, "there are %d %s connections already; disconnect some",
                     ROUTER_MAX_CONNECTIONS, OWNER_NAMES[owner]);
  }
  return count_pairs(router, owner, except) + pairs <= ROUTER_MAX_ALL_PAIRS ||
         error_set(error, "the %s connections would join over %d pairs; disconnect some",
                   OWNER_NAMES[owner], ROUTER_MAX_ALL_PAIRS);
}

static const char *expression_of(const ConnectionSpec *spec) {
  return spec->scaling == SCALING_EXPRESSION ? spec->expression : NULL;
}

static bool prepare(Router *router, const ConnectionSpec *spec, const Connection *replaced,
                    Pairs *pairs, Error *error) {
  if (!connection_spec_check(spec, error)) {
    return false;
  }
  if (expression_of(spec)) {
    Expr *trial = expr_new(spec->expression, error);
    if (!trial) {
      return false;
    }
    expr_free(trial);
  }
  return pairs_find(router, spec, pairs, error) &&
         check_room(router, spec->owner, replaced, pairs->count, error);
}

static void compile(Route *route) {
  const char *expression = expression_of(&route->connection->spec);
  expr_free(route->expr);
  route->expr = expression ? expr_new(expression, NULL) : NULL;
  route->start.count = 0;
  if (route->expr && route->source && !has_type(route->source, PARAM_TEXT)) {
    const ParamMessage value = param_value(route->source);
    numbers_assign(&route->start, value.numbers, value.count);
  }
}

static void add_route(Connection *connection, const struct Pair *pair) {
  Router *router = connection->router;
  Route *route = mem_new(1, sizeof *route);
  *route = (Route){connection,        pair->source,   pair->target,          .last_input = NAN,
                   .last_acted = NAN, .left_at = NAN, .next_send = -INFINITY};
  compile(route);
  if (router->route_count == router->route_capacity) {
    router->route_capacity = 2 * router->route_capacity + 16;
    router->routes = mem_resize((void *)router->routes, router->route_capacity, sizeof(Route *));
  }
  router->routes[router->route_count++] = route;
}

static bool has_route(const Connection *connection, const struct Pair *pair) {
  for (size_t i = 0; i < connection->router->route_count; i++) {
    const Route *route = connection->router->routes[i];
    if (belongs(route, connection) && route->source == pair->source &&
        route->target == pair->target) {
      return true;
    }
  }
  return false;
}

static void release_routes(Connection *connection, bool for_good) {
  Router *router = connection->router;
  for (size_t i = 0; i < router->route_count; i++) {
    Route *route = router->routes[i];
    if (belongs(route, connection)) {
      route->gone = for_good;
      route_release(route, 0);
    }
  }
  router->has_litter |= for_good;
}

static void route_up(Connection *connection, const Pairs *pairs) {
  connection->open_ended = pairs->open_ended;
  connection->source_is_pattern = pattern_has_wildcards(connection->spec.source.address);
  for (size_t i = 0; i < pairs->count; i++) {
    add_route(connection, &pairs->at[i]);
  }
}

void router_extend_patterns(Router *router) {
  if (!router->table_changed) {
    return;
  }
  router->table_changed = false;
  for (Connection *each = NULL; (each = router_next(router, each));) {
    if (!each->open_ended) {
      continue;
    }
    Pairs pairs;
    pairs_find_again(router, &each->spec, &pairs);
    size_t total = count_pairs(router, each->spec.owner, NULL);
    for (size_t i = 0; i < pairs.count && total < ROUTER_MAX_ALL_PAIRS; i++) {
      if (!has_route(each, &pairs.at[i])) {
        add_route(each, &pairs.at[i]);
        total++;
      }
    }
  }
}

Connection *router_connect(Router *router, const ConnectionSpec *spec, Error *error) {
  Pairs pairs;
  if (!prepare(router, spec, NULL, &pairs, error)) {
    return NULL;
  }
  Connection *connection = mem_new(1, sizeof *connection);
  connection->spec = connection_spec_copy(spec);
  connection->router = router;
  *(router->last ? &router->last->next : &router->first) = connection;
  router->last = connection;
  route_up(connection, &pairs);
  router_tell(router, CONNECTION_WAS_MADE, connection, NULL);
  return connection;
}

static bool same_end(const ConnectionEnd *one, const ConnectionEnd *other) {
  return one->remote == other->remote && end_is_at(one, other->address);
}

// A calibration that saw no travel would leave the target stuck at one end.
static void guard_calibration(Connection *connection, ConnectionSpec *fresh) {
  const ConnectionSpec *old = &connection->spec;
  const Span seen = fresh->source.range;
  if (fresh->calibrating && !old->calibrating) {
    connection->before_calibration = old->source.range;
  } else if (old->calibrating && !fresh->calibrating && seen.given && seen.from == seen.to) {
    log_warning("%s stayed at %g, so it is not calibrated; calibrate again, and move it through "
                "its whole travel",
                fresh->source.address, seen.from);
    fresh->source.range = connection->before_calibration;
  }
}

bool router_modify(Router *router, Connection *connection, const ConnectionSpec *spec,
                   Error *error) {
  Pairs pairs;
  if (!prepare(router, spec, connection, &pairs, error)) {
    return false;
  }
  ConnectionSpec fresh = connection_spec_copy(spec);
  const ConnectionSpec *old = &connection->spec;
  const bool moves =
      !same_end(&old->source, &fresh.source) || !same_end(&old->target, &fresh.target);
  const bool recompiles = !text_is_same(expression_of(old), expression_of(&fresh));
  if (moves || fresh.muted || fresh.gesture != old->gesture) {
    release_routes(connection, moves);
  }
  guard_calibration(connection, &fresh);
  connection->calibrated &= fresh.calibrating && fresh.source.range.given;
  connection_spec_clear(&connection->spec);
  connection->spec = fresh;
  for (size_t i = 0; i < router->route_count; i++) {
    Route *route = router->routes[i];
    if (belongs(route, connection)) {
      route->next_send = -INFINITY;
      if (recompiles) {
        compile(route);
      }
    }
  }
  if (moves && !connection->gone) {
    route_up(connection, &pairs);
  }
  router_tell(router, CONNECTION_WAS_MODIFIED, connection, NULL);
  return true;
}

void router_disconnect(Router *router, Connection *connection) {
  if (!connection || connection->gone) {
    return;
  }
  release_routes(connection, true);
  if (!connection->gone) {
    connection->gone = true;
    router_tell(router, CONNECTION_IS_GOING, connection, NULL);
  }
}

void router_disconnect_group(Router *router, ConnectionOwner owner, const void *group) {
  for (Connection *each = NULL; (each = router_next(router, each));) {
    if (each->spec.owner == owner && each->spec.group == group) {
      router_disconnect(router, each);
    }
  }
}

// The end's new address for the caller to free, or null if it is not at or below `from`.
static char *renamed(const ConnectionEnd *end, const char *from, const char *to) {
  const size_t length = strlen(from);
  const int order =
      end->remote ? strncmp(end->address, from, length) : strncasecmp(end->address, from, length);
  if (order != 0 || (end->address[length] != '\0' && end->address[length] != '/')) {
    return NULL;
  }
  return mem_format("%s%s", to, end->address + length);
}

size_t router_rename(Router *router, ConnectionOwner owner, const char *from, const char *to) {
  size_t count = 0;
  for (Connection *each = NULL; (each = router_next(router, each));) {
    ConnectionSpec spec = each->spec;
    char *source = renamed(&spec.source, from, to);
    char *target = renamed(&spec.target, from, to);
    spec.source.address = source ? source : spec.source.address;
    spec.target.address = target ? target : spec.target.address;
    count += spec.owner == owner && (source || target) && router_modify(router, each, &spec, NULL);
    free(source);
    free(target);
  }
  return count;
}

Connection *router_next(const Router *router, const Connection *previous) {
  Connection *connection = previous ? previous->next : router->first;
  while (connection && connection->gone) {
    connection = connection->next;
  }
  return connection;
}

Connection *router_find(const Router *router, ConnectionOwner owner, const char *source,
                        const char *target) {
  Connection *each = router_next(router, NULL);
  while (each && (each->spec.owner != owner || !end_is_at(&each->spec.source, source) ||
                  !end_is_at(&each->spec.target, target))) {
    each = router_next(router, each);
  }
  return each;
}

const ConnectionSpec *connection_spec(const Connection *connection) {
  return &connection->spec;
}

void connection_line(const Connection *connection, double *slope, double *offset) {
  const Router *router = connection->router;
  const Route *first = NULL;
  for (size_t i = 0; !first && i < router->route_count; i++) {
    first = belongs(router->routes[i], connection) ? router->routes[i] : NULL;
  }
  const Span source = route_range(&connection->spec.source, first ? first->source : NULL);
  Span target = route_range(&connection->spec.target, first ? first->target : NULL);
  if (connection->spec.inverted) {
    target = (Span){true, target.to, target.from};
  }
  *slope = source.to != source.from ? (target.to - target.from) / (source.to - source.from) : 0;
  *offset = target.from - *slope * source.from;
}
