// SPDX-License-Identifier: MIT
#include "map/binding.h"

#include "map/map_part.h"
#include "map/route/route.h"

#include <math.h>
#include <string.h>

#define FIELD(name, kind, ...)                                                                     \
  { .key = #name, .type = SETTING_##kind, .offset = offsetof(Binding, name), __VA_ARGS__ }
#define ANY_NUMBER .min = -SETTING_HUGE, .max = SETTING_HUGE

const Setting BINDING_FIELDS[] = {
    FIELD(from, TEXT, .required = true,
          .help = "The source, such as `/midi/cc/7`, `/midi/note/60` or `/loop/1/level`"),
    FIELD(to, TEXT, .required = true, .help = "The address to set, or a pattern"),
    FIELD(mode, CHOICE, .choices = GESTURE_NAMES,
          .help = "How the source is read; if left out, as suits the two ends"),
    {"switch", SETTING_CHOICE, offsetof(Binding, switch_kind), "any", .choices = SWITCH_NAMES,
     .help = "What the switch sends; `any` reads it as momentary, and lets learning find out"},
    FIELD(value, TEXT, .help = "What a switch sends for on, such as a scene's name"),
    FIELD(input, INT, .fallback = "0", .max = 8,
          .help = "For `/loop/N/record`: a choice of `/loop/N/input` by its number, so 3 is the "
                  "micro looper and 5 is stereo; 0 is the loop's own"),
    FIELD(min, NUMBER, ANY_NUMBER, .help = "The target's value at the bottom of the travel"),
    FIELD(max, NUMBER, ANY_NUMBER, .help = "The target's value at the top of the travel"),
    FIELD(from_min, NUMBER, ANY_NUMBER, .help = "The source's value at the bottom of the travel"),
    FIELD(from_max, NUMBER, ANY_NUMBER, .help = "The source's value at the top of the travel"),
    FIELD(curve, TEXT, .help = "`linear`, `exponential`, `logarithmic`, or an exponent"),
    FIELD(invert, BOOL, .fallback = "false", .help = "Turn the travel upside down"),
    FIELD(expression, TEXT, .help = "A formula in `x`, in place of the straight line"),
    FIELD(combine, CHOICE, .fallback = "latest", .choices = COMBINE_NAMES,
          .help = "How several sources share one target"),
    FIELD(rate, NUMBER, .min = 0.01, .max = 10000, .help = "At most so many values a second"),
    FIELD(hold, NUMBER, .min = 0.05, .max = 60, .help = "Seconds that make a press a hold (0.6)"),
    FIELD(double_tap, NUMBER, .min = 0.05, .max = 5,
          .help = "The longest gap in a double tap, in seconds (0.3)"),
    FIELD(debounce, NUMBER, .min = 0.001, .max = 0.5,
          .help =
              "Seconds for which a contact must keep still before its next edge counts (0.025)"),
    {.type = SETTING_LINE, .offset = offsetof(Binding, line)},
    {0},
};

static const Setting FIELDS[] = {
    {"bindings", SETTING_LIST, offsetof(MapSettings, bindings), .fields = BINDING_FIELDS,
     .item_size = sizeof(Binding),
     .help = "Connections from controls, or any readings, to addresses"},
    {"idle_bindings", SETTING_LIST, offsetof(MapSettings, idle_bindings),
     .help = "Bindings whose `from` starts with one of these, such as `/softstep/`, are not made"},
    {0},
};

const SettingsSection map_settings = {FIELDS, sizeof(MapSettings)};

static double given_or(double number, double fallback) {
  return isnan(number) ? fallback : number;
}

static Span span_of(double min, double max, const Param *param) {
  const Span own = route_range(&(ConnectionEnd){0}, param);
  return (Span){!isnan(min) || !isnan(max), given_or(min, own.from), given_or(max, own.to)};
}

// A whole gain would reach +12 dB under the toe, and a whole tempo would stop under the heel.
static Span playable_span(const Param *target) {
  const ParamSpec *spec = param_spec(target);
  if (strcmp(strrchr(spec->address, '/'), "/gain") == 0 && spec->max > 1) {
    return (Span){true, 0, 1};
  }
  return is_tempo(target) ? (Span){true, 40, 240} : (Span){0};
}

static bool check_bound(const char *key, double bound, const Param *param, Error *error) {
  const ParamSpec *spec = param_spec(param);
  if (spec->min != spec->max && (bound < spec->min || bound > spec->max)) {
    return error_set(error, "%s %g is out of range for %s; give a value from %g to %g", key, bound,
                     spec->address, spec->min, spec->max);
  }
  return true;
}

static bool check_settings(const Binding *binding, const ConnectionSpec *spec, const Pairs *pairs,
                           Error *error) {
  if (binding->expression && (binding->curve || binding->invert)) {
    return error_set(error, "an expression replaces curve and invert; put them in the expression");
  }
  if (spec->source.range.given && spec->source.range.from == spec->source.range.to) {
    return error_set(error, "from_min and from_max are equal; leave some travel between them");
  }
  for (size_t i = 0; i < pairs->count; i++) {
    const struct Pair *pair = &pairs->at[i];
    if (!check_bound("min", binding->min, pair->target, error) ||
        !check_bound("max", binding->max, pair->target, error)) {
      return false;
    }
    if (param_spec(pair->source)->type == PARAM_ACTION && gesture_needs_release(spec->gesture)) {
      return error_set(error, "%s has no release, so it cannot be held; use press or latching",
                       param_address(pair->source));
    }
  }
  return true;
}

static Gesture choose_gesture(const Binding *binding, SwitchKind kind, const Param *source,
                              const Param *target) {
  if (binding->mode >= 0) {
    return (Gesture)binding->mode;
  }
  if (binding->value) {
    return GESTURE_PRESS;
  }
  return binding->expression && kind == SWITCH_ANY ? GESTURE_FOLLOW
                                                   : route_default_gesture(kind, source, target);
}

// The first guess at a learned switch. A control that just moves a number needs none.
static void guess_switch(const Binding *binding, const struct Pair *pair, double first_number,
                         ConnectionSpec *spec) {
  const bool chooses = binding->mode < 0 && !binding->value && !binding->expression;
  const bool is_on_or_off = has_type(pair->target, PARAM_BOOL) || is_momentary(pair->target);
  if (!(param_spec(pair->source)->access & PARAM_BOUNCES) ||
      !((chooses && is_on_or_off) || spec->gesture != GESTURE_FOLLOW)) {
    return;
  }
  if (has_type(pair->source, PARAM_ACTION)) {
    spec->switch_kind = chooses && is_on_or_off ? SWITCH_PRESS_ONLY : SWITCH_ANY;
  } else {
    spec->switch_kind = first_number == 0 ? SWITCH_NORMALLY_CLOSED : SWITCH_MOMENTARY;
    spec->detects_switch = chooses || !gesture_needs_release(spec->gesture);
    spec->chooses_gesture = chooses;
  }
  spec->gesture = choose_gesture(binding, spec->switch_kind, pair->source, pair->target);
}

static Connection *connect_as(Router *router, const Binding *binding, ConnectionOwner owner,
                              double first_number, Error *error) {
  ConnectionSpec spec = {.source = {binding->from}, .target = {binding->to}, .owner = owner};
  Pairs pairs;
  if (!connection_spec_check(&spec, error) || !pairs_find(router, &spec, &pairs, error) ||
      (binding->curve && !connection_parse_curve(binding->curve, &spec.curve, error))) {
    return NULL;
  }
  const Param *source = pairs.at[0].source;
  const Param *target = pairs.at[0].target;
  spec.source.range = span_of(binding->from_min, binding->from_max, source);
  spec.target.range = span_of(binding->min, binding->max, target);
  if (owner == OWNER_LEARNED && !spec.target.range.given && !binding->expression &&
      playable_span(target).given) {
    spec.target.range = playable_span(target);
  }
  spec.switch_kind = (SwitchKind)binding->switch_kind;
  spec.gesture = choose_gesture(binding, spec.switch_kind, source, target);
  if (owner == OWNER_LEARNED && spec.switch_kind == SWITCH_ANY) {
    guess_switch(binding, &pairs.at[0], first_number, &spec);
  }
  spec.debounce_seconds = given_or(binding->debounce, 0);
  spec.value = binding->value;
  spec.input = binding->input;
  spec.hold_seconds = given_or(binding->hold, 0);
  spec.double_tap_seconds = given_or(binding->double_tap, 0);
  // A target with no range of its own, such as a scene's name, gets the source's value as it is.
  const bool has_range = route_range(&spec.target, target).given;
  spec.scaling = binding->expression ? SCALING_EXPRESSION
                 : has_range         ? SCALING_LINEAR
                                     : SCALING_BYPASS;
  spec.expression = binding->expression;
  spec.inverted = binding->invert;
  spec.clipping = has_range ? CLIPPING_BOTH : CLIPPING_NONE;
  spec.combine = (Combine)binding->combine;
  spec.max_rate = given_or(binding->rate, 0);
  return check_settings(binding, &spec, &pairs, error) ? router_connect(router, &spec, error)
                                                       : NULL;
}

Connection *binding_connect(Router *router, const Binding *binding, Error *error) {
  return connect_as(router, binding, OWNER_GIG, NAN, error);
}

Connection *binding_learn(Router *router, const Binding *binding, double first_number,
                          Error *error) {
  return connect_as(router, binding, OWNER_LEARNED, first_number, error);
}
