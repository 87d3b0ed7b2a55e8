// SPDX-License-Identifier: MIT
#include "param/table.h"

#include "base/mem.h"
#include "base/suggest.h"
#include "param/param_state.h"
#include "param/pattern.h"

#include <assert.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

ParamTable *param_table_new(void) {
  return mem_new(1, sizeof(ParamTable));
}

static void free_contents(Param *param) {
  free((char *)param->spec.unit);
  free((char *)param->spec.help);
  free(param->numbers);
  free(param->text);
}

void param_table_free(ParamTable *table) {
  if (!table) {
    return;
  }
  for (Param *param = table->first, *next = NULL; param; param = next) {
    next = param->next;
    free_contents(param);
    free((char *)param->spec.address);
    free(param);
  }
  free(table->observers);
  free(table);
}

static size_t bucket_of(const char *address) {
  uint32_t hash = 0;
  for (; *address; address++) {
    hash = hash * 31 + (uint32_t)tolower((unsigned char)*address);
  }
  return hash % BUCKETS;
}

static Param *find_even_retired(const ParamTable *table, const char *address) {
  Param *param = table->buckets[bucket_of(address)];
  while (param && strcasecmp(param->spec.address, address) != 0) {
    param = param->next_in_bucket;
  }
  return param;
}

static Param *append(ParamTable *table, const char *address) {
  Param *param = mem_new(1, sizeof *param);
  param->spec.address = mem_copy_text(address);
  param->table = table;
  param->retired = true;
  param->next_in_bucket = table->buckets[bucket_of(address)];
  table->buckets[bucket_of(address)] = param;
  *(table->last ? &table->last->next : &table->first) = param;
  table->last = param;
  return param;
}

static void fill_in_limits(ParamSpec *spec) {
  if (spec->type != PARAM_VECTOR) {
    spec->length = 1;
  }
  assert(spec->length >= 1 && spec->length + spec->extra_numbers <= PARAM_MAX_NUMBERS);
  if (spec->type == PARAM_BOOL || spec->type == PARAM_ACTION) {
    spec->min = 0;
    spec->max = 1;
  } else if (spec->type == PARAM_CHOICE) {
    assert(spec->choices);
    size_t count = 0;
    while (spec->choices[count]) {
      count++;
    }
    spec->max = spec->min + (double)count - 1;
    assert(spec->initial >= spec->min && spec->initial <= spec->max);
  }
}

Param *param_declare(ParamTable *table, const ParamSpec *spec) {
  Param *param = find_even_retired(table, spec->address);
  if (!param) {
    param = append(table, spec->address);
  }
  assert(param->retired);
  ParamSpec copy = *spec;
  copy.address = param->spec.address;
  copy.unit = mem_copy_text(spec->unit);
  copy.help = mem_copy_text(spec->help);
  fill_in_limits(&copy);
  free_contents(param);
  param->spec = copy;
  param->retired = false;
  param->numbers = mem_new(copy.length, sizeof *param->numbers);
  param->count = copy.type == PARAM_TEXT || copy.type == PARAM_ACTION ? 0 : copy.length;
  for (size_t i = 0; i < param->count; i++) {
    param->numbers[i] = copy.initial;
  }
  param->first_number = copy.initial;
  param->text = copy.type == PARAM_TEXT ? mem_copy_text("") : NULL;
  param->revision++;
  const ParamMessage value = param_value(param);
  param_notify(param, PARAM_WAS_DECLARED, &value);
  return param;
}

Param *param_declare_at(ParamTable *table, const ParamSpec *spec, const char *address_format, ...) {
  char address[PATTERN_MAX_LENGTH + 1];
  va_list arguments;
  va_start(arguments, address_format);
  vsnprintf(address, sizeof address, address_format, arguments);
  va_end(arguments);
  ParamSpec addressed = *spec;
  addressed.address = address;
  return param_declare(table, &addressed);
}

Param *param_declare_reading(ParamTable *table, const char *address, ParamType type,
                             const char *help) {
  return param_declare(table, &(ParamSpec){address, type, PARAM_READ, .help = help});
}

Param *param_declare_command(ParamTable *table, const char *address, ParamType type,
                             ParamHandler handler, void *context, const char *help) {
  return param_declare(table, &(ParamSpec){address, type, PARAM_WRITE, .help = help,
                                           .handler = handler, .context = context});
}

Param *param_find(const ParamTable *table, const char *address) {
  Param *param = find_even_retired(table, address);
  return param && !param->retired ? param : NULL;
}

void param_explain_absence(const ParamTable *table, const char *address, Error *error) {
  // The search skips addresses that differ much in length, to stay cheap under a flood.
  Suggestion suggestion = {.word = address};
  const long length = (long)strlen(address);
  for (Param *param = param_next(table, NULL); param; param = param_next(table, param)) {
    if (labs((long)strlen(param->spec.address) - length) <= 2) {
      suggest_offer(&suggestion, param->spec.address);
    }
  }
  const char *likely = suggest_likely(&suggestion);
  if (likely) {
    error_format(error, "there is no address %.100s; did you mean %s?", address, likely);
  } else {
    error_format(error, "there is no address %.100s; `livingloop get '//*'` lists them", address);
  }
}

void param_table_set_fallback(ParamTable *table, ParamFallback fallback, void *context) {
  table->fallback = fallback;
  table->fallback_context = context;
}

Param *param_require(const ParamTable *table, const char *address, Error *error) {
  Param *found = param_find(table, address);
  if (!found && table->fallback) {
    found = table->fallback(table->fallback_context, address);
  }
  if (!found && error) {
    param_explain_absence(table, address, error);
  }
  return found;
}

Param *param_next(const ParamTable *table, const Param *previous) {
  Param *param = previous ? previous->next : table->first;
  while (param && param->retired) {
    param = param->next;
  }
  return param;
}

// The plain text after the last wildcard or slash.
static const char *literal_tail(const char *pattern) {
  const char *tail = pattern + strlen(pattern);
  while (tail > pattern && !strchr("*?]}/", tail[-1])) {
    tail--;
  }
  return tail;
}

static bool ends_with(const char *address, const char *tail) {
  const size_t length = strlen(address);
  return length >= strlen(tail) && strcasecmp(address + length - strlen(tail), tail) == 0;
}

static bool reaches_forwarders(const char *pattern) {
  const size_t first_part = strcspn(pattern + 1, "/*?[{");
  return (first_part > 0 && pattern[1 + first_part] == '/') || strcmp(pattern, "//*") == 0;
}

// The pattern's plain start and end turn most addresses away before the matcher runs.
Param *param_next_match(const ParamTable *table, const char *pattern, const Param *previous) {
  if (!pattern_has_wildcards(pattern)) {
    return previous ? NULL : param_find(table, pattern);
  }
  const size_t literal = strstr(pattern, "//") ? 0 : strcspn(pattern, "*?[{");
  const char *tail = literal_tail(pattern);
  const unsigned passed_over = reaches_forwarders(pattern) ? 0 : PARAM_FORWARDS;
  Param *param = param_next(table, previous);
  while (param && (param->spec.access & passed_over ||
                   strncasecmp(pattern, param->spec.address, literal) != 0 ||
                   !ends_with(param->spec.address, tail) ||
                   !pattern_matches(pattern, param->spec.address))) {
    param = param_next(table, param);
  }
  return param;
}

void param_observe(ParamTable *table, ParamObserver observer, void *context) {
  size_t slot = 0;
  while (slot < table->observer_count && table->observers[slot].call) {
    slot++;
  }
  if (slot == table->observer_count) {
    table->observers = mem_grow(table->observers, table->observer_count++, sizeof(Observer));
  }
  table->observers[slot] = (Observer){observer, context};
}

void param_unobserve(ParamTable *table, ParamObserver observer, void *context) {
  for (size_t i = 0; i < table->observer_count; i++) {
    if (table->observers[i].call == observer && table->observers[i].context == context) {
      table->observers[i].call = NULL;
    }
  }
}
