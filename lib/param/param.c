// SPDX-License-Identifier: MIT
#include "param/param.h"

#include "base/log.h"
#include "base/mem.h"
#include "param/normalise.h"
#include "param/param_state.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

const double PARAM_DETENT_AT_0[] = {0, NAN};
const double PARAM_DETENT_AT_1[] = {1, NAN};

// To either side, as a share of the travel. That is two or three of a MIDI controller's 128 steps,
// and at least one where a curve makes them twice as large.
static const double DETENT_REACH = 0.01;

const ParamSpec *param_spec(const Param *param) {
  return &param->spec;
}

const char *param_address(const Param *param) {
  return param->spec.address;
}

bool param_is_retired(const Param *param) {
  return param->retired;
}

void param_pin(Param *param, bool pinned) {
  param->pinned = pinned;
}

bool param_is_pinned(const Param *param) {
  return param->pinned;
}

double param_load(const Param *param) {
  return atomic_load_explicit(&param->first_number, memory_order_relaxed);
}

ParamMessage param_value(const Param *param) {
  ParamMessage value = {.numbers = param->numbers, .count = param->count, .text = param->text};
  if (param->spec.type == PARAM_CHOICE && !param->retired) {
    const double choice = param_clamp(param, param->numbers[0]) - param->spec.min;
    value.text = param->spec.choices[(size_t)choice];
  }
  return value;
}

unsigned long param_revision(const Param *param) {
  return param->revision;
}

double param_clamp(const Param *param, double number) {
  return param_nearest_allowed(&param->spec, number);
}

double param_find_detent(const Param *param, double number, double travel) {
  for (const double *detent = param->spec.detents; detent && !isnan(*detent); detent++) {
    if (fabs(number - *detent) <= DETENT_REACH * fabs(travel)) {
      return *detent;
    }
  }
  return number;
}

void param_notify(Param *param, ParamEvent event, const ParamMessage *message) {
  for (size_t i = 0; i < param->table->observer_count; i++) {
    const Observer observer = param->table->observers[i];
    if (observer.call) {
      observer.call(observer.context, event, param, message);
    }
  }
}

static bool store_text(Param *param, const char *text) {
  if (strcmp(param->text, text) == 0) {
    return false;
  }
  char *copy = mem_copy_text(text);
  free(param->text);
  param->text = copy;
  return true;
}

static bool store_numbers(Param *param, const double *numbers, size_t count) {
  count = count < param->spec.length ? count : param->spec.length;
  if (count == 0 ||
      (count == param->count && memcmp(param->numbers, numbers, count * sizeof *numbers) == 0)) {
    return false;
  }
  memmove(param->numbers, numbers, count * sizeof *numbers);
  param->count = count;
  atomic_store_explicit(&param->first_number, numbers[0], memory_order_relaxed);
  return true;
}

// True if the value changed; an action always counts as a change.
static bool store(Param *param, const ParamMessage *message) {
  bool changed = true;
  if (param->spec.type == PARAM_TEXT) {
    changed = store_text(param, message->text ? message->text : "");
  } else if (param->spec.type != PARAM_ACTION) {
    changed = store_numbers(param, message->numbers, message->count);
  }
  param->revision += changed;
  return changed;
}

static bool check(const Param *param, const ParamMessage *message, CheckedMessage *checked,
                  Error *error) {
  if (param->retired) {
    return error_set(error, "it is no longer there; load the patch or gig that has it");
  }
  return param_check(&param->spec, message, checked, error);
}

static void warn_of_rounding(const Param *param, const CheckedMessage *checked) {
  if (!isnan(checked->unrounded)) {
    log_warning("%s: %g was rounded to %g; %s", param->spec.address, checked->unrounded,
                checked->numbers[0],
                param->spec.rounding_remedy ? param->spec.rounding_remedy : "send a whole number");
  }
}

bool param_accepts(const Param *param, const ParamMessage *message, Error *error) {
  CheckedMessage checked;
  return check(param, message, &checked, error);
}

bool param_set(Param *param, const ParamMessage *message, Error *error) {
  CheckedMessage checked;
  if (!check(param, message, &checked, error)) {
    return false;
  }
  const ParamSpec *spec = &param->spec;
  if (spec->type == PARAM_ACTION && checked.numbers[0] == 0) {
    return true;
  }
  if (spec->handler && !spec->handler(spec->context, param, &checked.message, error)) {
    return false;
  }
  warn_of_rounding(param, &checked);
  store(param, &checked.message);
  param_notify(param, PARAM_WAS_SET, &checked.message);
  return true;
}

bool param_set_number(Param *param, double number, double time, Error *error) {
  return param_set(param, &(ParamMessage){.numbers = &number, .count = 1, .time = time}, error);
}

bool param_set_text(Param *param, const char *text, double time, Error *error) {
  return param_set(param, &(ParamMessage){.text = text, .time = time}, error);
}

static void announce(Param *param, const ParamMessage *message) {
  ParamMessage value = param->spec.type == PARAM_CHOICE ? param_value(param) : *message;
  value.time = message->time;
  param_notify(param, PARAM_WAS_PUBLISHED, &value);
}

void param_publish(Param *param, const ParamMessage *message) {
  if (!param->retired && store(param, message)) {
    announce(param, message);
  }
}

void param_emit(Param *param, const ParamMessage *message) {
  if (!param->retired) {
    param->revision += !store(param, message);
    announce(param, message);
  }
}

void param_publish_number(Param *param, double number) {
  param_publish(param, &(ParamMessage){.numbers = &number, .count = 1});
}

void param_publish_floats(Param *param, const float *numbers, size_t count) {
  double widened[PARAM_MAX_NUMBERS];
  count = count < param->spec.length ? count : param->spec.length;
  for (size_t i = 0; i < count; i++) {
    widened[i] = numbers[i];
  }
  param_publish(param, &(ParamMessage){.numbers = widened, .count = count});
}

void param_publish_text(Param *param, const char *text) {
  param_publish(param, &(ParamMessage){.text = text ? text : ""});
}

void param_report_failure(Param *param, const Error *error) {
  log_error("%s: %s", param->spec.address, error->text);
  param_notify(param, PARAM_HAS_FAILED, &(ParamMessage){.text = error->text});
}

void param_pass_on_failure(Param *param, const ParamMessage *failure) {
  param_notify(param, PARAM_HAS_FAILED, failure);
}

void param_retire(Param *param) {
  if (!param->retired) {
    param->retired = true;
    param_notify(param, PARAM_WAS_RETIRED, &(ParamMessage){0});
  }
}
