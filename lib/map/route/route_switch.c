// SPDX-License-Identifier: MIT
// A source that is read as a switch: its bounce, its kind, and the gestures made with it.
#include "map/route/route.h"

#include <math.h>

static const double DEFAULT_HOLD_SECONDS = 0.6;
static const double DEFAULT_DOUBLE_TAP_SECONDS = 0.3;
static const double DEFAULT_DEBOUNCE_SECONDS = 0.025;
// JACK hands over a period's MIDI after that period, so silence is certain only this much later.
static const double ARRIVAL_SECONDS = 0.05;

Gesture route_default_gesture(SwitchKind kind, const Param *source, const Param *target) {
  const bool fires = has_type(source, PARAM_ACTION);
  const bool is_switch = kind != SWITCH_ANY || is_momentary(source);
  const bool is_on_or_off = has_type(target, PARAM_BOOL);
  if (has_type(target, PARAM_ACTION)) {
    return GESTURE_PRESS;
  }
  if (fires && !is_on_or_off && kind == SWITCH_ANY) {
    return GESTURE_PRESS;
  }
  if (fires || !switch_has_release(kind)) {
    return GESTURE_LATCHING;
  }
  if (is_on_or_off && !is_momentary(target)) {
    // A controller's own latching switch may start in either state, so each of its values counts.
    return is_switch ? GESTURE_LATCHING : GESTURE_FOLLOW;
  }
  return is_on_or_off || kind != SWITCH_ANY || (is_switch && is_momentary(target))
             ? GESTURE_MOMENTARY
             : GESTURE_FOLLOW;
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
  route_send_switch(
      route, stroke == STROKE_ON || (stroke == STROKE_TOGGLE && !route_target_is_on(route)), time);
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

static double debounce_seconds(const Route *route) {
  const bool bounces = route->source && param_spec(route->source)->access & PARAM_BOUNCES;
  return or_default(route->connection->spec.debounce_seconds,
                    bounces ? DEFAULT_DEBOUNCE_SECONDS : 0);
}

static bool is_high(const Route *route, double number) {
  const double position = span_position(route_source_range(route), number);
  return is_momentary(route->source) ? position > 0 : position >= 0.5;
}

static bool is_down(const Route *route, double number) {
  switch (route->connection->spec.switch_kind) {
  case SWITCH_ALTERNATING:
    return true;
  case SWITCH_PRESS_ONLY:
    return is_high(route, number) || !route->has_been_high;
  case SWITCH_NORMALLY_CLOSED:
    return !is_high(route, number);
  default:
    return has_type(route->source, PARAM_ACTION) ||
           is_high(route, number) != route_inverts_contact(route);
  }
}

bool route_reads_contact(const Route *route, double number) {
  const ConnectionSpec *spec = &route->connection->spec;
  if (spec->gesture != GESTURE_FOLLOW) {
    return true;
  }
  if (debounce_seconds(route) == 0) {
    return false;
  }
  const bool is_on_or_off =
      has_type(route->target, PARAM_BOOL) || has_type(route->target, PARAM_ACTION);
  // A fader, or an encoder that repeats itself, must get every value through.
  const double position = span_position(route_source_range(route), number);
  const bool jumps = (position == 0 || position == 1) && number != route->last_input;
  return is_momentary(route->source) || has_type(route->source, PARAM_ACTION) ||
         (is_on_or_off && !route->expr && spec->curve == 0) || jumps;
}

// Acts on a move that is no bounce.
static void act(Route *route, SwitchMove move, bool fires) {
  const ConnectionSpec *spec = &route->connection->spec;
  if (spec->gesture == GESTURE_FOLLOW) {
    route_follow(route, &(ParamMessage){.numbers = &move.number, .count = 1, .time = move.time});
    return;
  }
  const GestureRules rules = rules_for(route);
  const double when = route_time(route, move.time);
  const bool down = fires || is_down(route, move.number);
  const bool has_release = !fires && switch_has_release(spec->switch_kind);
  wait_until(route, &rules, when);
  // Some foot switches send the same value at each press, and nothing on release.
  if (down && route->source && move.number == route->last_acted &&
      (rules.gesture == GESTURE_PRESS || rules.gesture == GESTURE_LATCHING)) {
    route->gesture.down = false;
  }
  // Turned upside down, the first low value is already the "on" of a normally closed switch.
  if (isnan(route->last_acted) && !down && spec->inverted && !route_inverts_contact(route) &&
      rules.gesture == GESTURE_MOMENTARY && move.number == route_source_range(route).from) {
    route->gesture.down = true;
  }
  route->last_acted = move.number;
  strike(route, gesture_move(&route->gesture, &rules, down, when), move.time);
  if (!has_release) {
    strike(route, gesture_move(&route->gesture, &rules, false, when), move.time);
  }
}

static void settle(Route *route, double time) {
  if (debouncer_settle(&route->debouncer, time)) {
    act(route, route->debouncer.latest, false);
  }
}

static bool debounce(Route *route, double number, double time) {
  const ConnectionSpec *spec = &route->connection->spec;
  route->has_been_high |= is_high(route, number);
  const bool rests_high = spec->inverted && !route_inverts_contact(route) &&
                          spec->switch_kind == SWITCH_ANY && !is_momentary(route->source);
  const SwitchMove move = {is_down(route, number) != rests_high, number, time};
  if (!switch_has_release(spec->switch_kind)) {
    if (!move.down) {
      return false;
    }
    route->debouncer.latest.number = number; // Whatever it sends is a press repeated.
  }
  return debouncer_take(&route->debouncer, move, debounce_seconds(route));
}

static SwitchDetector *detector_of(Route *route) {
  const ConnectionSpec *spec = &route->connection->spec;
  if (route->detector.value_count == 0) {
    route->detector = (SwitchDetector){
        spec->switch_kind, debounce_seconds(route), .is_note = is_momentary(route->source),
        .is_held = is_momentary(route->target) || spec->gesture >= GESTURE_TAP};
  }
  return &route->detector;
}

// The other routes of the connection come to the same finding from the same message.
static void adopt_finding(Route *route) {
  Connection *connection = route->connection;
  ConnectionSpec *spec = &connection->spec;
  const SwitchDetector *detector = &route->detector;
  const double low = fmin(detector->values[0], detector->values[1]);
  const double high = fmax(detector->values[0], detector->values[1]);
  if (detector->kind == SWITCH_ANY && connection->calibrated) {
    spec->source.range = (Span){0};
  } else if (detector->kind != SWITCH_ANY && detector->value_count == 2 &&
             !spec->source.range.given && is_high(route, low) == is_high(route, high)) {
    spec->source.range = (Span){true, low, high};
    connection->calibrated = true;
  }
  spec->switch_kind = detector->kind;
  spec->detects_switch = detector->kind != SWITCH_ANY;
  if (spec->chooses_gesture) {
    spec->gesture = route_default_gesture(spec->switch_kind, route->source, route->target);
  }
  // The release that has just shown itself ends what its press began.
  route->gesture.down = spec->gesture == GESTURE_MOMENTARY && route->on;
  route->debouncer.down = route->debouncer.latest.down;
  router_tell(connection->router, CONNECTION_WAS_RECOGNISED, connection, NULL);
}

void route_move_switch(Route *route, double number, bool fires, double time) {
  const double when = route_time(route, time);
  settle(route, when);
  if (route->connection->spec.detects_switch &&
      switch_detector_take(detector_of(route), number, when)) {
    adopt_finding(route);
  }
  route->arrival = fmax(when, route->connection->router->now);
  if (debounce_seconds(route) == 0 || debounce(route, number, when)) {
    act(route, (SwitchMove){.number = number, .time = time}, fires);
  }
}

void route_skip(Route *route, double number, double time) {
  const double when = route_time(route, time);
  if (route->connection->spec.detects_switch && route->detector.value_count == 0) {
    switch_detector_begin(detector_of(route), number, when);
  }
  route->arrival = fmax(when, route->connection->router->now);
  debounce(route, number, when);
}

bool route_switch_is_waiting(const Route *route) {
  return gesture_is_waiting(&route->gesture, route->connection->spec.gesture) ||
         debouncer_is_unsettled(&route->debouncer) ||
         (route->connection->spec.detects_switch && route->detector.is_naming);
}

void route_poll_switch(Route *route, double now) {
  const double certain = now - ARRIVAL_SECONDS;
  if (certain >= route->arrival + debounce_seconds(route)) {
    settle(route, certain);
    if (route->connection->spec.detects_switch && switch_detector_wait(&route->detector, certain)) {
      adopt_finding(route);
    }
  }
  const GestureRules rules = rules_for(route);
  const bool is_unsettled = debouncer_is_unsettled(&route->debouncer);
  wait_until(route, &rules, is_unsettled ? route->debouncer.latest.time : now);
}
