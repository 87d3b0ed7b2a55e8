// SPDX-License-Identifier: MIT
// The router's life, and the values that come into it.
#include "map/route/route.h"
#include "param/pattern.h"

#include <stdlib.h>

static const double NOTICE_SECONDS = 0.1;

static void observe_table(void *context, ParamEvent event, Param *param,
                          const ParamMessage *message) {
  Router *router = context;
  router->table_changed |= event == PARAM_WAS_DECLARED;
  if (event == PARAM_WAS_RETIRED) {
    router_abandon(router, param, 0);
  } else if (event == PARAM_WAS_SET || event == PARAM_WAS_PUBLISHED) {
    router_extend_patterns(router);
    // A route that this value itself brings about does not get it.
    for (size_t i = 0, count = router->route_count; i < count; i++) {
      if (router->routes[i]->source == param) {
        route_receive(router->routes[i], message);
      }
    }
  }
}

Router *router_new(ParamTable *table) {
  Router *router = mem_new(1, sizeof *router);
  router->table = table;
  param_observe(table, observe_table, router);
  return router;
}

static void sweep(Router *router, bool everything) {
  size_t kept = 0;
  for (size_t i = 0; i < router->route_count; i++) {
    Route *route = router->routes[i];
    if (route->gone || everything) {
      expr_free(route->expr);
      free(route->start.at);
      free(route->share.at);
      free(route->pending.at);
      free(route->pending_text);
      free(route);
    } else {
      router->routes[kept++] = route;
    }
  }
  router->route_count = kept;
  router->last = NULL;
  for (Connection **place = &router->first; *place;) {
    Connection *connection = *place;
    if (connection->gone || everything) {
      *place = connection->next;
      connection_spec_clear(&connection->spec);
      free(connection);
    } else {
      router->last = connection;
      place = &connection->next;
    }
  }
  router->has_litter = false;
}

void router_free(Router *router) {
  if (router) {
    param_unobserve(router->table, observe_table, router);
    sweep(router, true);
    free((void *)router->routes);
    free(router->hooks);
    free(router);
  }
}

void router_poll(Router *router, double now) {
  router->now = now;
  if (router->has_litter && router->depth == 0) {
    sweep(router, false);
  }
  router_extend_patterns(router);
  for (size_t i = 0; i < router->route_count; i++) {
    route_poll(router->routes[i], now);
  }
  for (Connection *each = NULL; (each = router_next(router, each));) {
    if (each->widened && now >= each->next_notice) {
      each->widened = false;
      each->next_notice = now + NOTICE_SECONDS;
      router_tell(router, CONNECTION_WAS_CALIBRATED, each, NULL);
    }
  }
}

void router_abandon(Router *router, const Param *source, double time) {
  for (size_t i = 0; i < router->route_count; i++) {
    if (router->routes[i]->source == source && !router->routes[i]->gone) {
      route_release(router->routes[i], time);
    }
  }
}

void router_skip(Router *router, const Param *source, double number, double time) {
  for (size_t i = 0; source && i < router->route_count; i++) {
    if (router->routes[i]->source == source) {
      route_skip(router->routes[i], number, time);
    }
  }
}

const Connection *router_writer(const Router *router) {
  return router->delivering ? router->delivering->connection : NULL;
}

bool router_writer_is_down(const Router *router) {
  return router->delivering && router->delivering->on;
}

bool router_feed(Router *router, const char *address, const ParamMessage *message) {
  router_extend_patterns(router);
  bool fed = false;
  for (size_t i = 0, count = router->route_count; i < count; i++) {
    Route *route = router->routes[i];
    const ConnectionEnd *source = &route->connection->spec.source;
    if (!route->source && !route->gone &&
        (end_is_at(source, address) ||
         (route->connection->source_is_pattern && pattern_matches(source->address, address)))) {
      fed = true;
      route_receive(route, message);
    }
  }
  return fed;
}

void router_feed_connection(Router *router, Connection *connection, const ParamMessage *message) {
  router_extend_patterns(router);
  for (size_t i = 0, count = router->route_count; i < count; i++) {
    if (router->routes[i]->connection == connection) {
      route_receive(router->routes[i], message);
    }
  }
}
