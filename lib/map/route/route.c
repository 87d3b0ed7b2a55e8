// SPDX-License-Identifier: MIT
// What a route does with a value from its source, and as time passes.
#include "map/route/route.h"

#include <math.h>

// Connections may form any web. These bound the work that one value can cause in it.
enum { MAX_DEPTH = 32, MAX_PASSES = 8 };

static bool enter(Route *route) {
  Router *router = route->connection->router;
  if (route->gone || route->busy || route->connection->spec.muted || router->depth == MAX_DEPTH ||
      (route->target && param_is_retired(route->target))) {
    return false;
  }
  router->wave += router->depth == 0;
  route->passes = route->wave == router->wave ? route->passes + 1 : 0;
  route->wave = router->wave;
  if (route->passes >= MAX_PASSES) {
    return false;
  }
  router->depth++;
  route->busy = true;
  return true;
}

static void leave(Route *route) {
  route->connection->router->depth--;
  route->busy = false;
}

void route_receive(Route *route, const ParamMessage *message) {
  ParamMessage value = *message;
  const bool is_action = has_type(route->source, PARAM_ACTION) || (!value.count && !value.text);
  const double fired = 1;
  if (is_action) {
    value = (ParamMessage){.numbers = &fired, .count = 1, .time = message->time};
  }
  const size_t longest = route->source ? param_spec(route->source)->length : PARAM_MAX_NUMBERS;
  value.count = value.count < longest ? value.count : longest;
  for (size_t i = 0; i < value.count; i++) {
    if (!isfinite(value.numbers[i])) {
      return;
    }
  }
  if (!enter(route)) {
    return;
  }
  if (value.count > 0 && route_reads_contact(route, value.numbers[0])) {
    route_move_switch(route, value.numbers[0], is_action, value.time);
  } else if (route->connection->spec.gesture == GESTURE_FOLLOW) {
    route->debouncer.down = route->debouncer.latest.down; // This value overtakes any held back.
    route_follow(route, &value);
  }
  route->last_input = value.count > 0 ? value.numbers[0] : NAN;
  leave(route);
}

void route_poll(Route *route, double now) {
  const bool waiting = route_switch_is_waiting(route);
  route->holding = route->holding && param_load(route->target) != 0;
  if (!(waiting || route->has_pending || (route->expr && expr_is_moving(route->expr))) ||
      !enter(route)) {
    return;
  }
  if (waiting) {
    route_poll_switch(route, now);
  }
  if (route->expr && expr_is_moving(route->expr)) {
    double numbers[PARAM_MAX_NUMBERS];
    route_clip_and_send(route, numbers, expr_advance(route->expr, now, numbers), now);
  }
  route_send_pending(route, now);
  leave(route);
}

void route_release(Route *route, double time) {
  const bool was_down = route->gesture.down && route->connection->spec.gesture == GESTURE_MOMENTARY;
  route->gesture = (GestureState){0};
  route->debouncer = (Debouncer){0};
  route->detector = (SwitchDetector){0};
  route->last_input = route->last_acted = NAN;
  route->has_pending = false;
  if (route->target && param_is_retired(route->target)) {
    return;
  }
  if (is_momentary(route->target)) {
    if (route->holding && param_load(route->target) != 0) {
      route->on = false;
      route_deliver(route, &(ParamMessage){.numbers = &(double){0}, .count = 1, .time = time});
    }
  } else if (was_down && !has_type(route->target, PARAM_ACTION)) {
    route->next_send = -INFINITY;
    route_send_switch(route, false, time);
  }
}
