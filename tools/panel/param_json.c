// SPDX-License-Identifier: MIT
#include "tools/panel/param_json.h"

#include "base/mem.h"
#include "osc/osc_values.h"

#include <math.h>
#include <stdlib.h>

json_t *text_to_json(const char *text) {
  json_t *json = json_string(text ? text : "");
  if (!json) {
    char *plain = mem_copy_text(text);
    for (char *each = plain; *each; each++) {
      *each = *each & 0x80 ? '?' : *each;
    }
    json = json_string(plain);
    free(plain);
  }
  return json;
}

json_t *number_to_json(const ParamSpec *spec, double number) {
  const double finite = isfinite(number) ? number : 0;
  const bool whole = spec->type != PARAM_FLOAT && spec->type != PARAM_VECTOR;
  return whole ? json_integer(llround(finite)) : json_real(finite);
}

json_t *choices_to_json(const ParamSpec *spec) {
  json_t *names = json_array();
  for (const char *const *name = spec->choices; name && *name; name++) {
    json_array_append_new(names, text_to_json(*name));
  }
  return names;
}

json_t *value_to_json(const Param *param) {
  const ParamMessage value = param_value(param);
  if (value.text) {
    return json_pack("[o]", text_to_json(value.text));
  }
  json_t *numbers = json_array();
  for (size_t i = 0; i < value.count; i++) {
    json_array_append_new(numbers, number_to_json(param_spec(param), value.numbers[i]));
  }
  return numbers;
}

bool spec_has_limits(const ParamSpec *spec) {
  return spec->min != 0 || spec->max != 0;
}

static json_t *param_to_json(const ParamSpec *spec) {
  json_t *object = json_object();
  json_object_set_new(object, "address", text_to_json(spec->address));
  json_object_set_new(object, "type", json_string(OSC_TYPE_NAMES[spec->type]));
  json_object_set_new(object, "readable", json_boolean(spec->access & PARAM_READ));
  json_object_set_new(object, "writable", json_boolean(spec->access & PARAM_WRITE));
  json_object_set_new(object, "momentary", json_boolean(spec->access & PARAM_MOMENTARY));
  json_object_set_new(object, "initial", number_to_json(spec, spec->initial));
  json_object_set_new(object, "choices", choices_to_json(spec));
  json_object_set_new(object, "unit", text_to_json(spec->unit));
  json_object_set_new(object, "help", text_to_json(spec->help));
  if (spec_has_limits(spec)) {
    json_object_set_new(object, "min", number_to_json(spec, spec->min));
    json_object_set_new(object, "max", number_to_json(spec, spec->max));
  }
  return object;
}

json_t *table_to_json(const ParamTable *table) {
  json_t *entries = json_array();
  for (const Param *param = param_next(table, NULL); param; param = param_next(table, param)) {
    json_array_append_new(entries, param_to_json(param_spec(param)));
  }
  return entries;
}

char *json_to_text(const json_t *json) {
  return json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(7));
}
