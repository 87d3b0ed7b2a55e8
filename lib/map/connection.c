// SPDX-License-Identifier: MIT
#include "map/connection.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"
#include "map/expr/expr.h"
#include "param/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *const OWNER_NAMES[] = {"gig", "layout", "patch", "learned", "network", "peer", NULL};
const char *const GESTURE_NAMES[] = {"follow", "momentary",  "latching", "press",
                                     "tap",    "double_tap", "hold",     NULL};
const char *const SWITCH_NAMES[] = {"any",         "momentary",  "normally_closed",
                                    "alternating", "press_only", NULL};
const char *const SCALING_NAMES[] = {"bypass", "linear", "expression", NULL};
const char *const CLIPPING_NAMES[] = {"none", "minimum", "maximum", "both", NULL};
const char *const COMBINE_NAMES[] = {"latest", "sum", "mean", "product",
                                     "min",    "max", "join", NULL};

bool end_is_at(const ConnectionEnd *end, const char *address) {
  return (end->remote ? strcmp(end->address, address) : strcasecmp(end->address, address)) == 0;
}

bool gestures_can_share(Gesture one, Gesture other) {
  return one != other && one >= GESTURE_TAP && other >= GESTURE_TAP;
}

bool gesture_needs_release(Gesture gesture) {
  return gesture == GESTURE_MOMENTARY || gesture == GESTURE_HOLD;
}

static bool check_text(const char *text, const char *role, size_t longest, Error *error) {
  if (text && strlen(text) > longest) {
    return error_set(error, "the %s is too long; keep it within %zu bytes", role, longest);
  }
  return !text || text_is_utf8(text, strlen(text)) ||
         error_set(error, "the %s is not UTF-8; use that encoding", role);
}

static bool check_span(Span span, const char *role, Error *error) {
  return !span.given || isfinite(span.to - span.from) ||
         error_set(error, "the %s range is not usable; give two finite numbers", role);
}

static bool check_end(const ConnectionEnd *end, const char *role, Error *error) {
  if (!end->address || !*end->address) {
    return error_set(error, "the %s is missing; give an address", role);
  }
  return check_text(end->address, role, PATTERN_MAX_LENGTH, error) &&
         check_span(end->range, role, error);
}

static bool check_amount(double amount, const char *name, Error *error) {
  return (amount >= 0 && isfinite(amount)) ||
         error_set(error, "%g is not a usable %s; give a number above 0", amount, name);
}

bool connection_spec_check(const ConnectionSpec *spec, Error *error) {
  if (spec->scaling == SCALING_EXPRESSION && !spec->expression) {
    return error_set(error, "the expression is missing; give one, such as x*2");
  }
  if (spec->value && spec->gesture == GESTURE_FOLLOW) {
    return error_set(error, "a value needs a switch to send it; choose a mode such as press");
  }
  if (spec->switch_kind != SWITCH_ANY && spec->gesture == GESTURE_FOLLOW) {
    return error_set(error, "the mode follow reads no switch; leave out the mode or the switch");
  }
  if (!switch_has_release(spec->switch_kind) && gesture_needs_release(spec->gesture)) {
    return error_set(
        error, "a switch that is %s has no release, so it cannot be held; use press or latching",
        SWITCH_NAMES[spec->switch_kind]);
  }
  return check_end(&spec->source, "source", error) && check_end(&spec->target, "target", error) &&
         check_span(spec->clip, "clipping", error) &&
         check_text(spec->value, "value", PATTERN_MAX_LENGTH, error) &&
         check_text(spec->expression, "expression", EXPR_MAX_LENGTH, error) &&
         check_text(spec->peer_expression, "expression", EXPR_MAX_LENGTH, error) &&
         check_amount(spec->debounce_seconds, "debounce time", error) &&
         check_amount(spec->hold_seconds, "hold time", error) &&
         check_amount(spec->double_tap_seconds, "double-tap time", error) &&
         check_amount(spec->curve, "curve", error) && check_amount(spec->max_rate, "rate", error);
}

ConnectionSpec connection_spec_copy(const ConnectionSpec *spec) {
  ConnectionSpec copy = *spec;
  copy.source.address = mem_copy_text(spec->source.address);
  copy.target.address = mem_copy_text(spec->target.address);
  copy.value = mem_copy_text(spec->value);
  copy.expression = mem_copy_text(spec->expression);
  copy.peer_expression = mem_copy_text(spec->peer_expression);
  return copy;
}

void connection_spec_clear(ConnectionSpec *spec) {
  free((char *)spec->source.address);
  free((char *)spec->target.address);
  free((char *)spec->value);
  free((char *)spec->expression);
  free((char *)spec->peer_expression);
  *spec = (ConnectionSpec){0};
}

bool connection_parse_curve(const char *text, double *curve, Error *error) {
  static const char *const names[] = {"linear", "exponential", "logarithmic", NULL};
  static const double exponents[] = {1, 2, 0.5};
  const int named = suggest_find(text, names);
  if (named >= 0) {
    *curve = exponents[named];
    return true;
  }
  if (text_to_number(text, curve)) {
    return *curve > 0 || error_set(error, "%s is not a usable curve; give one above 0", text);
  }
  char remedy[128];
  suggest_remedy(text, names, remedy, sizeof remedy);
  return error_set(error, "\"%.80s\" is neither a curve nor an exponent; %s", text, remedy);
}
