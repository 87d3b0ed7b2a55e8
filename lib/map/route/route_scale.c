// SPDX-License-Identifier: MIT
// From a source's value, or a switch's on and off, to the target's: scaling and clipping.
#include "base/suggest.h"
#include "base/text.h"
#include "map/route/route.h"

#include <math.h>

Span route_range(const ConnectionEnd *end, const Param *param) {
  if (end->range.given) {
    return end->range;
  }
  if (param && param_spec(param)->min != param_spec(param)->max) {
    return (Span){true, param_spec(param)->min, param_spec(param)->max};
  }
  return (Span){false, 0, 1};
}

Span route_source_range(const Route *route) {
  return route_range(&route->connection->spec.source, route->source);
}

static Span target_range(const Route *route) {
  return route_range(&route->connection->spec.target, route->target);
}

double span_position(Span range, double number) {
  return range.to != range.from ? (number - range.from) / (range.to - range.from) : 0;
}

bool route_inverts_contact(const Route *route) {
  const ConnectionSpec *spec = &route->connection->spec;
  if (!spec->inverted || spec->gesture == GESTURE_FOLLOW) {
    return false;
  }
  if (has_type(route->target, PARAM_ACTION) || has_type(route->target, PARAM_TEXT) ||
      spec->gesture == GESTURE_LATCHING) {
    return true;
  }
  if (spec->gesture == GESTURE_MOMENTARY) {
    return is_momentary(route->target);
  }
  return spec->value || (spec->gesture != GESTURE_PRESS &&
                         (has_type(route->target, PARAM_BOOL) || is_momentary(route->target)));
}

static double scale(const Route *route, double number) {
  const ConnectionSpec *spec = &route->connection->spec;
  if (spec->scaling != SCALING_LINEAR) {
    return number;
  }
  double position = span_position(route_source_range(route), number);
  position = spec->inverted && !route_inverts_contact(route) ? 1 - position : position;
  if (spec->curve != 0 && spec->curve != 1) {
    position = copysign(pow(fabs(position), spec->curve), position);
  }
  const Span range = target_range(route);
  double scaled = range.from * (1 - position) + range.to * position;
  // The ends of the travel stay exactly where the binding put them.
  if (route->target && position > 0 && position < 1) {
    scaled = param_find_detent(route->target, scaled, range.to - range.from);
  }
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

void route_clip_and_send(Route *route, double *numbers, size_t count, double time) {
  for (size_t i = 0; i < count; i++) {
    numbers[i] = clip(route, numbers[i]);
  }
  if (count > 0) {
    route_send(route, &(ParamMessage){.numbers = numbers, .count = count, .time = time});
  }
}

// A MIDI fader that has yet to be heard is not known to be at 0. A switch that jumps to its top is.
static bool knows_start(const Route *route, const double *numbers) {
  const bool is_unheard = route->source && param_spec(route->source)->access & PARAM_BOUNCES &&
                          route->start.count == 1 && route->start.at[0] == 0;
  return route->start.count > 0 && (!is_unheard || numbers[0] == route_source_range(route).to);
}

static void scale_and_send(Route *route, const double *numbers, size_t count, double time) {
  double scaled[PARAM_MAX_NUMBERS];
  if (route->expr) {
    const ExprInput input = {numbers, count, route_time(route, time), route_source_range(route),
                             target_range(route)};
    if (knows_start(route, numbers)) {
      ExprInput earlier = input;
      earlier.numbers = route->start.at;
      earlier.count = route->start.count;
      expr_start_filters(route->expr, &earlier);
    }
    count = expr_run(route->expr, &input, scaled);
  } else {
    for (size_t i = 0; i < count; i++) {
      scaled[i] = scale(route, numbers[i]);
    }
  }
  route_clip_and_send(route, scaled, count, time);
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

void route_follow(Route *route, const ParamMessage *message) {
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

void route_send_switch(Route *route, bool on, double time) {
  const char *value = route->connection->spec.value;
  double number = on ? route_source_range(route).to : route_source_range(route).from;
  route->on = on;
  if (!on && has_type(route->target, PARAM_TEXT)) {
    return;
  }
  if (!on || !value) {
    if (route->expr) {
      const Span range = route_source_range(route);
      numbers_assign(&route->start, on ? &range.from : &range.to, 1);
    }
    scale_and_send(route, &number, 1, time);
  } else if (value_as_number(route, &number)) {
    route_send(route, &(ParamMessage){.numbers = &number, .count = 1, .time = time});
  } else {
    route_send(route, &(ParamMessage){.text = value, .time = time});
  }
  route->left_at = route->target ? param_load(route->target) : NAN;
}

// What the target would get. An expression is tried on a fresh copy, to leave its memory alone.
static double preview(const Route *route, double number) {
  if (!route->expr) {
    return clip(route, scale(route, number));
  }
  double result[PARAM_MAX_NUMBERS] = {0};
  Expr *trial = expr_new(route->connection->spec.expression, NULL);
  expr_run(trial, &(ExprInput){&number, 1, 0, route_source_range(route), target_range(route)},
           result);
  expr_free(trial);
  return clip(route, result[0]);
}

bool route_target_is_on(const Route *route) {
  if (has_type(route->target, PARAM_ACTION) || has_type(route->target, PARAM_TEXT)) {
    return false;
  }
  if (!route->target || route->connection->spec.combine != COMBINE_LATEST ||
      (route->expr && param_load(route->target) == route->left_at)) {
    return route->on;
  }
  double on = preview(route, route_source_range(route).to);
  value_as_number(route, &on);
  const double off = preview(route, route_source_range(route).from);
  const double present = param_load(route->target);
  return fabs(present - param_clamp(route->target, on)) <
         fabs(present - param_clamp(route->target, off));
}
