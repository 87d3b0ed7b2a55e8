// SPDX-License-Identifier: MIT
// A value's way from the source, through gesture, scaling and clipping.
#include "map/route.h"

#include "base/suggest.h"
#include "base/text.h"

#include <math.h>

static const double DEFAULT_HOLD_SECONDS = 0.6;
static const double DEFAULT_DOUBLE_TAP_SECONDS = 0.3;

// Connections may form any web. These bound the work that one value can cause in it.
enum { MAX_DEPTH = 32, MAX_PASSES = 8 };

static bool has_type(const Param *param, ParamType type) {
  return param && param_spec(param)->type == type;
}

static bool is_momentary(const Param *param) {
  return param && param_spec(param)->access & PARAM_MOMENTARY;
}

Span route_range(const ConnectionEnd *end, const Param *param) {
  if (end->range.given) {
    return end->range;
  }
  if (param && param_spec(param)->min != param_spec(param)->max) {
    return (Span){true, param_spec(param)->min, param_spec(param)->max};
  }
  return (Span){false, 0, 1};
}

static Span source_range(const Route *route) {
  return route_range(&route->connection->spec.source, route->source);
}

static Span target_range(const Route *route) {
  return route_range(&route->connection->spec.target, route->target);
}

static double position_in(Span range, double number) {
  return range.to != range.from ? (number - range.from) / (range.to - range.from) : 0;
}

static double scale(const Route *route, double number) {
  const ConnectionSpec *spec = &route->connection->spec;
  if (spec->scaling != SCALING_LINEAR) {
    return number;
  }
  double position = position_in(source_range(route), number);
  position = spec->inverted ? 1 - position : position;
  if (spec->curve != 0 && spec->curve != 1) {
    position = copysign(pow(fabs(position), spec->curve), position);
  }
  const Span range = target_range(route);
  const double scaled = range.from * (1 - position) + range.to * position;
  // Any number but 0 turns a switch on, which would leave a fader no room for off.
  return has_type(route->target, PARAM_BOOL) || has_type(route->target, PARAM_ACTION)
             ? scaled >= 0.5
             : scaled;
}

static double clip(const Route *route, double number) {
  const ConnectionSpec *spec = &route->connection->spec;
  const Span range = spec->clip.given ? spec->clip : target_range(route);
  if (spec->clipping == CLIPPING_MINIMUM || spec->clipping == CLIPPING_BOTH) {
    number = fmax(number, fmin(range.from, range.to));
  }
  if (spec->clipping == CLIPPING_MAXIMUM || spec->clipping == CLIPPING_BOTH) {
    number = fmin(number, fmax(range.from, range.to));
  }
  return number;
}

static void clip_and_send(Route *route, double *numbers, size_t count, double time) {
  for (size_t i = 0; i < count; i++) {
    numbers[i] = clip(route, numbers[i]);
  }
  if (count > 0) {
    route_send(route, &(ParamMessage){.numbers = numbers, .count = count, .time = time});
  }
}

static double moment(const Route *route, double time) {
  return time != 0 ? time : route->connection->router->now;
}

static void scale_and_send(Route *route, const double *numbers, size_t count, double time) {
  double scaled[PARAM_MAX_NUMBERS];
  if (route->expr) {
    const ExprInput input = {numbers, count, moment(route, time), source_range(route),
                             target_range(route)};
    count = expr_run(route->expr, &input, scaled);
  } else {
    for (size_t i = 0; i < count; i++) {
      scaled[i] = scale(route, numbers[i]);
    }
  }
  clip_and_send(route, scaled, count, time);
}

// The connection's `value` as a number, if the target takes it as one.
static bool value_as_number(const Route *route, double *number) {
  const char *value = route->connection->spec.value;
  if (!value || has_type(route->target, PARAM_TEXT)) {
    return false;
  }
  const int choice = has_type(route->target, PARAM_CHOICE)
                         ? suggest_find(value, param_spec(route->target)->choices)
                         : -1;
  bool on = false;
  if (choice >= 0) {
    *number = param_spec(route->target)->min + choice;
  } else if (route->target && !text_to_number(value, number) && text_to_bool(value, &on, NULL)) {
    *number = on;
  } else {
    return text_to_number(value, number);
  }
  return true;
}

static void send_switch(Route *route, bool on, double time) {
  const char *value = route->connection->spec.value;
  double number = on ? source_range(route).to : source_range(route).from;
  route->on = on;
  if (!on && has_type(route->target, PARAM_TEXT)) {
    return;
  }
  if (!on || !value) {
    scale_and_send(route, &number, 1, time);
  } else if (value_as_number(route, &number)) {
    route_send(route, &(ParamMessage){.numbers = &number, .count = 1, .time = time});
  } else {
    route_send(route, &(ParamMessage){.text = value, .time = time});
  }
}

// Asks the target where it can, since something else may have moved it since the last press.
static bool target_is_on(const Route *route) {
  if (has_type(route->target, PARAM_ACTION) || has_type(route->target, PARAM_TEXT)) {
    return false;
  }
  if (!route->target || route->expr || route->connection->spec.combine != COMBINE_LATEST) {
    return route->on;
  }
  double on = clip(route, scale(route, source_range(route).to));
  value_as_number(route, &on);
  const double off = clip(route, scale(route, source_range(route).from));
  const double present = param_load(route->target);
  return fabs(present - param_clamp(route->target, on)) <
         fabs(present - param_clamp(route->target, off));
}

static void strike(Route *route, Stroke stroke, double time) {
  const ConnectionSpec *spec = &route->connection->spec;
  const bool holds = spec->gesture == GESTURE_HOLD && is_momentary(route->target);
  if (stroke == STROKE_TRIGGER) {
    const bool toggles = has_type(route->target, PARAM_BOOL) && !holds && !spec->value;
    stroke = toggles ? STROKE_TOGGLE : STROKE_ON;
  }
  if (route->gone || stroke == STROKE_NONE || (stroke == STROKE_HOLD_END && !holds)) {
    return;
  }
  send_switch(route, stroke == STROKE_ON || (stroke == STROKE_TOGGLE && !target_is_on(route)),
              time);
}

static double or_default(double seconds, double fallback) {
  return seconds > 0 ? seconds : fallback;
}

// A tap gives way to the holds and double taps on its switch, and only to those that are there.
static GestureRules rules_for(const Route *route) {
  const ConnectionSpec *own = &route->connection->spec;
  GestureRules rules = {own->gesture, or_default(own->hold_seconds, DEFAULT_HOLD_SECONDS)};
  const Router *router = route->connection->router;
  double shortest_hold = INFINITY;
  for (size_t i = 0; own->gesture >= GESTURE_TAP && i < router->route_count; i++) {
    const Route *other = router->routes[i];
    const ConnectionSpec *spec = &other->connection->spec;
    if (other->gone || other->source != route->source || spec->muted ||
        (!route->source && !end_is_at(&spec->source, own->source.address))) {
      continue;
    }
    if (spec->gesture == GESTURE_HOLD && own->gesture != GESTURE_HOLD) {
      shortest_hold = fmin(shortest_hold, or_default(spec->hold_seconds, DEFAULT_HOLD_SECONDS));
    } else if (spec->gesture == GESTURE_DOUBLE_TAP) {
      rules.double_tap_seconds =
          fmax(rules.double_tap_seconds,
               or_default(spec->double_tap_seconds, DEFAULT_DOUBLE_TAP_SECONDS));
    }
  }
  rules.hold_seconds = isfinite(shortest_hold) ? shortest_hold : rules.hold_seconds;
  return rules;
}

static void wait_until(Route *route, const GestureRules *rules, double now) {
  double time = now;
  const Stroke stroke = gesture_wait(&route->gesture, rules, now, &time);
  strike(route, stroke, time);
}

static void read_switch(Route *route, double number, bool is_action, double time) {
  const GestureRules rules = rules_for(route);
  const double when = moment(route, time);
  const double position = position_in(source_range(route), number);
  const bool down = is_action || (is_momentary(route->source) ? position > 0 : position >= 0.5);
  wait_until(route, &rules, when);
  // Some foot switches send the same value at each press, and nothing on release.
  if (down && route->source && number == route->last_input &&
      (rules.gesture == GESTURE_PRESS || rules.gesture == GESTURE_LATCHING)) {
    route->gesture.down = false;
  }
  route->last_input = number;
  strike(route, gesture_move(&route->gesture, &rules, down, when), time);
  if (is_action) {
    strike(route, gesture_move(&route->gesture, &rules, false, when), time);
  }
}

static void calibrate(Connection *connection, const double *numbers, size_t count) {
  Span *range = &connection->spec.source.range;
  for (size_t i = 0; i < count; i++) {
    const Span wider = connection->calibrated ? (Span){true, fmin(range->from, numbers[i]),
                                                       fmax(range->to, numbers[i])}
                                              : (Span){true, numbers[i], numbers[i]};
    if (isfinite(wider.to - wider.from)) {
      connection->widened |= wider.from != range->from || wider.to != range->to;
      connection->calibrated = true;
      *range = wider;
    }
  }
}

static void follow(Route *route, const ParamMessage *message) {
  const ConnectionSpec *spec = &route->connection->spec;
  const bool unchanged = spec->scaling == SCALING_BYPASS && spec->clipping == CLIPPING_NONE;
  if (message->count == 0 ||
      (message->text && unchanged && (!route->target || has_type(route->target, PARAM_TEXT)))) {
    route_send(route, message);
    return;
  }
  if (spec->calibrating) {
    calibrate(route->connection, message->numbers, message->count);
  }
  scale_and_send(route, message->numbers, message->count, message->time);
}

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
  if (route->connection->spec.gesture == GESTURE_FOLLOW) {
    follow(route, &value);
  } else if (value.count > 0) {
    read_switch(route, value.numbers[0], is_action, value.time);
  }
  leave(route);
}

void route_poll(Route *route, double now) {
  const bool waiting = gesture_is_waiting(&route->gesture, route->connection->spec.gesture);
  if (!(waiting || route->has_pending || (route->expr && expr_is_moving(route->expr))) ||
      !enter(route)) {
    return;
  }
  if (waiting) {
    const GestureRules rules = rules_for(route);
    wait_until(route, &rules, now);
  }
  if (route->expr && expr_is_moving(route->expr)) {
    double numbers[PARAM_MAX_NUMBERS];
    clip_and_send(route, numbers, expr_advance(route->expr, now, numbers), now);
  }
  route_send_pending(route, now);
  leave(route);
}

void route_release(Route *route, double time) {
  const bool was_down = route->gesture.down && route->connection->spec.gesture == GESTURE_MOMENTARY;
  route->gesture = (GestureState){0};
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
    send_switch(route, false, time);
  }
}
