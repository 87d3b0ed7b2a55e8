// SPDX-License-Identifier: MIT
#include "network/bus/properties.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// In the order of the Property bits.
static const char *const KEYS[] = {"@scaling", "@calibration", "@clipping", "@muted", "@rate",
                                   "@combine", "@curve",       "@invert",   "@mode",  NULL};

// A property's values as a first word and the numbers after it.
typedef struct {
  char word[32];
  double numbers[4]; ///< NAN for `-`.
  int count;         ///< -1 if the rest is not up to four numbers.
} Wording;

static Wording read_wording(const char *text) {
  Wording wording = {0};
  char *copy = mem_copy_text(text);
  char *rest = NULL;
  const char *word = strtok_r(copy, " ", &rest);
  snprintf(wording.word, sizeof wording.word, "%s", word ? word : "");
  while (word && wording.count >= 0 && (word = strtok_r(NULL, " ", &rest))) {
    double number = NAN;
    if (wording.count < 4 && (strcmp(word, "-") == 0 || text_to_number(word, &number))) {
      wording.numbers[wording.count++] = number;
    } else {
      wording.count = -1;
    }
  }
  free(copy);
  return wording;
}

// `present` with new ends. `own` is in effect while `present` is not given.
static Span amend(Span present, Span own, double from, double to) {
  if (isnan(from) && isnan(to)) {
    return present;
  }
  const Span old = present.given ? present : own.given ? own : (Span){false, 0, 1};
  return (Span){true, isnan(from) ? old.from : from, isnan(to) ? old.to : to};
}

static int choose(const char *word, const char *const *choices, Error *error) {
  const int index = suggest_find(word, choices);
  if (index < 0) {
    char remedy[256];
    suggest_remedy(word, choices, remedy, sizeof remedy);
    error_format(error, "\"%.80s\" is not known; %s", word, remedy);
  }
  return index;
}

static bool apply_scaling(Properties *properties, const char *text, Error *error) {
  enum { BYPASS, LINEAR, AUTO };
  ConnectionSpec *spec = &properties->spec;
  const Wording wording = read_wording(text);
  const int kind =
      suggest_find(wording.word, (const char *const[]){"bypass", "linear", "auto", NULL});
  spec->expression = spec->peer_expression = NULL;
  spec->calibrating = kind == AUTO;
  if (kind < 0) {
    if (!*text || strlen(text) > EXPR_MAX_LENGTH) {
      return error_set(error, "give bypass, linear, auto, or an expression of up to %d characters",
                       EXPR_MAX_LENGTH);
    }
    spec->scaling = SCALING_EXPRESSION;
    spec->expression = memcpy(properties->expression, text, strlen(text) + 1);
    return true;
  }
  if (wording.count % 2 != 0 || (kind == BYPASS && wording.count > 0)) {
    return error_set(error, "after linear or auto, give the destination's range, or the source's "
                            "and then the destination's: linear 0 127 20 1000");
  }
  spec->scaling = kind == BYPASS ? SCALING_BYPASS : SCALING_LINEAR;
  if (wording.count == 4) {
    spec->source.range =
        amend(spec->source.range, properties->own_source, wording.numbers[0], wording.numbers[1]);
    if (kind == LINEAR && isnan(wording.numbers[0]) != isnan(wording.numbers[1]) &&
        spec->source.range.from == spec->source.range.to) {
      return error_set(error,
                       "the source's range would be %g to %g; leave some travel between its ends",
                       spec->source.range.from, spec->source.range.to);
    }
  }
  if (wording.count > 0) {
    const double *last = wording.numbers + wording.count - 2;
    spec->target.range = amend(spec->target.range, properties->own_target, last[0], last[1]);
  }
  return true;
}

static bool apply_calibration(ConnectionSpec *spec, const char *text, Error *error) {
  if (!text_to_bool(text, &spec->calibrating, error)) {
    return false;
  }
  if (spec->calibrating) {
    spec->scaling = SCALING_LINEAR;
    spec->expression = spec->peer_expression = NULL;
  }
  return true;
}

static bool apply_clipping(Properties *properties, const char *text, Error *error) {
  ConnectionSpec *spec = &properties->spec;
  const Wording wording = read_wording(text);
  const int present = spec->clipping == CLIPPING_NONE ? CLIPPING_BOTH : (int)spec->clipping;
  const int kind =
      strcmp(wording.word, "-") == 0 ? present : choose(wording.word, CLIPPING_NAMES, error);
  if (kind < 0) {
    return false;
  }
  const Span old = spec->clip;
  spec->clipping = (Clipping)kind;
  spec->clip = (Span){0};
  if (wording.count == 2) {
    spec->clip = amend(old, spec->target.range.given ? spec->target.range : properties->own_target,
                       wording.numbers[0], wording.numbers[1]);
  } else if (wording.count == 1 && (kind == CLIPPING_MINIMUM || kind == CLIPPING_MAXIMUM)) {
    spec->clip = amend(old, old, wording.numbers[0], wording.numbers[0]);
  } else if (wording.count != 0) {
    return error_set(error, "give a lowest and a highest value, as in: both 0 1");
  }
  return true;
}

static bool apply(Properties *properties, Property property, const char *text, Error *error) {
  ConnectionSpec *spec = &properties->spec;
  int index = 0;
  switch (property) {
  case PROPERTY_SCALING:
    return apply_scaling(properties, text, error);
  case PROPERTY_CALIBRATION:
    return apply_calibration(spec, text, error);
  case PROPERTY_CLIPPING:
    return apply_clipping(properties, text, error);
  case PROPERTY_MUTED:
    return text_to_bool(text, &spec->muted, error);
  case PROPERTY_RATE:
    return (text_to_number(text, &spec->max_rate) && spec->max_rate >= 0) ||
           error_set(error, "give a number of messages a second, or 0 for no limit");
  case PROPERTY_CURVE:
    return connection_parse_curve(text, &spec->curve, error);
  case PROPERTY_INVERT:
    return text_to_bool(text, &spec->inverted, error);
  case PROPERTY_COMBINE:
    index = choose(text, COMBINE_NAMES, error);
    spec->combine = index < 0 ? spec->combine : (Combine)index;
    return index >= 0;
  default:
    index = choose(text, GESTURE_NAMES, error);
    spec->gesture = index < 0 ? spec->gesture : (Gesture)index;
    return index >= 0;
  }
}

bool properties_apply(Properties *properties, Arguments arguments, Error *error) {
  const char *key = arguments_text(arguments, 0);
  if (arguments.count > 0 && (!key || key[0] != '@')) {
    return error_set(error, "a property starts with its key, such as @scaling");
  }
  Arguments values;
  while (arguments_next_property(&arguments, &key, &values)) {
    // @expr is what libmapper's users will type.
    const int index = strcmp(key, "@expr") == 0 ? 0 : choose(key, KEYS, error);
    if (index < 0) {
      return false;
    }
    char *text = arguments_join(values);
    const bool applied = apply(properties, (Property)(1 << index), text_trim(text), error);
    free(text);
    if (!applied) {
      return error_prefix(error, "%s: ", KEYS[index]);
    }
    properties->named |= 1U << index;
  }
  return true;
}

unsigned properties_notable(const ConnectionSpec *spec) {
  return PROPERTY_SCALING | PROPERTY_CLIPPING | (spec->muted ? PROPERTY_MUTED : 0) |
         (spec->max_rate > 0 ? PROPERTY_RATE : 0) | (spec->combine ? PROPERTY_COMBINE : 0) |
         (spec->curve != 0 && spec->curve != 1 ? PROPERTY_CURVE : 0) |
         (spec->inverted ? PROPERTY_INVERT : 0) | (spec->gesture ? PROPERTY_MODE : 0);
}

static void write_span(lo_message draft, Span span) {
  if (span.given) {
    draft_add(draft, "nn", span.from, span.to);
  }
}

static void write_scaling(lo_message draft, const ConnectionSpec *spec) {
  const bool foreign = spec->peer_expression && *spec->peer_expression;
  if (foreign || spec->scaling == SCALING_EXPRESSION) {
    draft_add(draft, "ss", "@scaling", foreign ? spec->peer_expression : spec->expression);
  } else if (spec->scaling == SCALING_BYPASS) {
    draft_add(draft, "ss", "@scaling", "bypass");
  } else {
    draft_add(draft, "ss", "@scaling", spec->calibrating ? "auto" : "linear");
    if (spec->target.range.given && !spec->calibrating) {
      write_span(draft, spec->source.range);
    }
    write_span(draft, spec->target.range);
  }
}

static void write_clipping(lo_message draft, const ConnectionSpec *spec) {
  const bool is_one_sided =
      spec->clipping == CLIPPING_MINIMUM || spec->clipping == CLIPPING_MAXIMUM;
  draft_add(draft, "ss", "@clipping", CLIPPING_NAMES[spec->clipping]);
  if (is_one_sided && spec->clip.given && spec->clip.from == spec->clip.to) {
    draft_add(draft, "n", spec->clip.from);
  } else {
    write_span(draft, spec->clip);
  }
}

void properties_write(lo_message draft, const ConnectionSpec *spec, unsigned which) {
  if (which & PROPERTY_SCALING) {
    write_scaling(draft, spec);
  }
  if (which & PROPERTY_CALIBRATION) {
    draft_add(draft, "si", "@calibration", spec->calibrating);
  }
  if (which & PROPERTY_CLIPPING) {
    write_clipping(draft, spec);
  }
  if (which & PROPERTY_MUTED) {
    draft_add(draft, "si", "@muted", spec->muted);
  }
  if (which & PROPERTY_RATE) {
    draft_add(draft, "sn", "@rate", spec->max_rate);
  }
  if (which & PROPERTY_COMBINE) {
    draft_add(draft, "ss", "@combine", COMBINE_NAMES[spec->combine]);
  }
  if (which & PROPERTY_CURVE) {
    draft_add(draft, "sn", "@curve", spec->curve == 0 ? 1 : spec->curve);
  }
  if (which & PROPERTY_INVERT) {
    draft_add(draft, "si", "@invert", spec->inverted);
  }
  if (which & PROPERTY_MODE) {
    draft_add(draft, "ss", "@mode", GESTURE_NAMES[spec->gesture]);
  }
}
