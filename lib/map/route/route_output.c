// SPDX-License-Identifier: MIT
// A value's way from scaling to the target: combining, the rate limit, and the write itself.
#include "base/log.h"
#include "engine/time/loop_tempo.h"
#include "map/route/route.h"

#include <math.h>
#include <stdlib.h>

static void set_target(Route *route, const ParamMessage *message) {
  const ParamSpec *target = param_spec(route->target);
  double numbers[PARAM_MAX_NUMBERS] = {0};
  char *text = mem_copy_text(message->text); // The handler may change the connection that owns it.
  ParamMessage fitted = {.numbers = numbers, .text = text, .time = message->time};
  if (!message->text && message->count > 0) {
    for (; fitted.count < target->length; fitted.count++) {
      numbers[fitted.count] =
          param_clamp(route->target, message->numbers[fitted.count % message->count]);
    }
    if (is_tempo(route->target) && numbers[0] > 0) {
      numbers[0] = fmax(numbers[0], TEMPO_MIN_BPM);
    }
    route->holding = numbers[0] != 0;
    if (route->connection->spec.input != 0 && target->extra_numbers > 0) {
      numbers[fitted.count++] = route->connection->spec.input;
    }
  }
  Error error;
  Router *router = route->connection->router;
  const Route *outer = router->delivering;
  router->delivering = route;
  const bool taken = param_set(route->target, &fitted, &error);
  router->delivering = outer;
  free(text);
  if (!taken) {
    log_warning("%s -> %s: %s", route->connection->spec.source.address,
                param_address(route->target), error.text);
  }
}

void route_deliver(Route *route, const ParamMessage *message) {
  for (size_t i = 0; i < message->count; i++) {
    if (!isfinite(message->numbers[i])) {
      return;
    }
  }
  if (route->connection->is_on_trial) {
    return;
  }
  if (route->target) {
    set_target(route, message);
  } else {
    router_tell(route->connection->router, CONNECTION_HAS_OUTPUT, route->connection, message);
  }
}

static bool combines_with(const Route *route, const Route *other) {
  const ConnectionSpec *spec = &other->connection->spec;
  return !other->gone && other->target == route->target && spec->combine != COMBINE_LATEST &&
         !spec->muted && !(other->source && param_is_retired(other->source)) &&
         (route->target || end_is_at(&spec->target, route->connection->spec.target.address));
}

static double merge(Combine combine, double one, double other) {
  switch (combine) {
  case COMBINE_PRODUCT:
    return one * other;
  case COMBINE_MIN:
    return fmin(one, other);
  case COMBINE_MAX:
    return fmax(one, other);
  default:
    return one + other;
  }
}

static size_t join_shares(const Route *route, double *result) {
  const Router *router = route->connection->router;
  size_t count = 0;
  for (size_t i = 0; i < router->route_count; i++) {
    const Route *other = router->routes[i];
    if (combines_with(route, other)) {
      const Numbers *share = &other->share;
      for (size_t j = 0; (j == 0 || j < share->count) && count < PARAM_MAX_NUMBERS; j++) {
        result[count++] = j < share->count ? share->at[j] : 0;
      }
    }
  }
  return count;
}

static size_t merge_shares(const Route *route, double *result) {
  const Router *router = route->connection->router;
  const Combine combine = route->connection->spec.combine;
  const size_t count = route->share.count;
  memcpy(result, route->share.at, count * sizeof *result);
  double members = 1;
  for (size_t i = 0; i < router->route_count; i++) {
    const Route *other = router->routes[i];
    if (other != route && other->share.count > 0 && combines_with(route, other)) {
      members++;
      for (size_t j = 0; j < count; j++) {
        result[j] = merge(combine, result[j], other->share.at[j % other->share.count]);
      }
    }
  }
  for (size_t j = 0; combine == COMBINE_MEAN && j < count; j++) {
    result[j] /= members;
  }
  return count;
}

// Takes the route's turn if it has come. Turns are counted from when they were due, which keeps the
// rate true although polls come a little late.
static bool take_turn(Route *route, double now) {
  const double rate = route->connection->spec.max_rate;
  if (rate > 0 && now < route->next_send) {
    return false;
  }
  const double interval = rate > 0 ? 1 / rate : 0;
  route->next_send = (now - route->next_send < interval / 2 ? route->next_send : now) + interval;
  route->has_pending = false;
  return true;
}

void route_send(Route *route, const ParamMessage *message) {
  const Combine combine = route->connection->spec.combine;
  ParamMessage value = *message;
  double combined[PARAM_MAX_NUMBERS];
  if (combine != COMBINE_LATEST && value.count > 0) {
    numbers_assign(&route->share, value.numbers, value.count);
    value = (ParamMessage){.numbers = combined, .time = value.time};
    value.count =
        combine == COMBINE_JOIN ? join_shares(route, combined) : merge_shares(route, combined);
  }
  if (take_turn(route, value.time != 0 ? value.time : route->connection->router->now)) {
    route_deliver(route, &value);
    return;
  }
  route->has_pending = true;
  numbers_assign(&route->pending, value.numbers, value.count);
  free(route->pending_text);
  route->pending_text = mem_copy_text(value.text);
}

void route_send_pending(Route *route, double now) {
  if (route->has_pending && !route->gone && take_turn(route, now)) {
    route_deliver(
        route, &(ParamMessage){route->pending.at, route->pending.count, route->pending_text, now});
  }
}
