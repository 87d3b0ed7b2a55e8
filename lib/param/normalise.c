// SPDX-License-Identifier: MIT
#include "param/normalise.h"

#include "base/suggest.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// A fader's float that rounding put just past the end of the range still counts as the end.
static const double RANGE_SLACK = 1e-5;

static bool has_limits(const ParamSpec *spec) {
  return spec->min != 0 || spec->max != 0;
}

double param_nearest_allowed(const ParamSpec *spec, double number) {
  if (spec->type == PARAM_BOOL || spec->type == PARAM_ACTION) {
    return number != 0;
  }
  if (spec->type == PARAM_INT || spec->type == PARAM_CHOICE) {
    number = round(number);
  }
  return has_limits(spec) ? fmin(fmax(number, spec->min), spec->max) : number;
}

static bool check_text(const ParamMessage *sent, CheckedMessage *checked, Error *error) {
  checked->message.text = sent->text;
  if (!sent->text && sent->count == 1) {
    snprintf(checked->number_as_text, sizeof checked->number_as_text, "%g", sent->numbers[0]);
    checked->message.text = checked->number_as_text;
  } else if (!sent->text || sent->count > 0) {
    return error_set(error, "it takes one text; send just that, in quotes if it has spaces");
  } else if (strlen(sent->text) > PARAM_MAX_TEXT) {
    return error_set(error, "the text is too long; keep it within %d bytes", PARAM_MAX_TEXT);
  }
  return true;
}

static bool word_to_number(const ParamSpec *spec, const char *word, double *number, Error *error) {
  const int choice = spec->type == PARAM_CHOICE ? suggest_find(word, spec->choices) : -1;
  if (choice >= 0) {
    *number = spec->min + choice;
    return true;
  }
  if (text_to_number(word, number)) {
    return true;
  }
  if (spec->type == PARAM_CHOICE) {
    char remedy[256];
    suggest_remedy(word, spec->choices, remedy, sizeof remedy);
    return error_set(error, "\"%.80s\" is not known; %s", word, remedy);
  }
  if (spec->type != PARAM_BOOL && spec->type != PARAM_ACTION) {
    return error_set(error, "\"%.80s\" is not a number; send a number", word);
  }
  bool on = false;
  const bool valid = text_to_bool(word, &on, error);
  *number = on;
  return valid;
}

static bool check_range(const ParamSpec *spec, double *number, Error *error) {
  const bool any_number = spec->type == PARAM_BOOL || spec->type == PARAM_ACTION;
  const double slack = RANGE_SLACK * (spec->max - spec->min);
  if (!any_number && has_limits(spec) &&
      (*number < spec->min - slack || *number > spec->max + slack)) {
    return error_set(error, "%g is out of range; send a value from %g to %g", *number, spec->min,
                     spec->max);
  }
  *number = param_nearest_allowed(spec, *number);
  return true;
}

// A fader of 128 steps comes within half a step of any whole number that its player aims at.
static bool is_notably_rounded(const ParamSpec *spec, double number) {
  const double half_step = (spec->max - spec->min) / 127 / 2;
  return (spec->type == PARAM_INT || spec->type == PARAM_CHOICE) &&
         fabs(number - round(number)) > fmin(fmax(half_step, 0.01), 0.2);
}

static bool check_numbers(const ParamSpec *spec, const ParamMessage *sent, CheckedMessage *checked,
                          Error *error) {
  // A word stands for the first number, unless it only names a choice that is given as well.
  const bool named_twice = spec->type == PARAM_CHOICE && sent->count == 1 && !spec->extra_numbers;
  const size_t from_word = sent->text && !named_twice;
  size_t count = from_word + sent->count;
  if (count > spec->length + spec->extra_numbers) {
    return error_set(error, "%zu arguments are too many; send at most %zu", count,
                     spec->length + spec->extra_numbers);
  }
  if (from_word && !word_to_number(spec, sent->text, &checked->numbers[0], error)) {
    return false;
  }
  for (size_t i = 0; i < sent->count; i++) {
    if (!isfinite(sent->numbers[i])) {
      return error_set(error, "%g is not a usable number; send a finite one", sent->numbers[i]);
    }
    checked->numbers[from_word + i] = sent->numbers[i];
  }
  if (count == 0 && (spec->type == PARAM_ACTION || spec->type == PARAM_BOOL)) {
    checked->numbers[count++] = 1;
  } else if (count == 0) {
    return error_set(error, "it needs a value; send one from %g to %g", spec->min, spec->max);
  }
  const double first = checked->numbers[0];
  for (size_t i = 0; i < count && i < spec->length; i++) {
    if (!check_range(spec, &checked->numbers[i], error)) {
      return false;
    }
  }
  if (is_notably_rounded(spec, first)) {
    checked->unrounded = first;
  }
  checked->message.count = count;
  if (spec->type == PARAM_CHOICE) {
    checked->message.text = spec->choices[(size_t)(checked->numbers[0] - spec->min)];
  }
  return true;
}

bool param_check(const ParamSpec *spec, const ParamMessage *sent, CheckedMessage *checked,
                 Error *error) {
  checked->message = (ParamMessage){.numbers = checked->numbers, .time = sent->time};
  checked->unrounded = NAN;
  if (!(spec->access & PARAM_WRITE)) {
    return error_set(error, "it is a reading and cannot be set; read it with /get");
  }
  return spec->type == PARAM_TEXT ? check_text(sent, checked, error)
                                  : check_numbers(spec, sent, checked, error);
}
