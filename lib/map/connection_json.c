// SPDX-License-Identifier: MIT
#include "map/connection_json.h"

#include "base/mem.h"
#include "base/suggest.h"

typedef enum { KIND_TEXT, KIND_FLAG, KIND_INT, KIND_NUMBER, KIND_SPAN, KIND_WORD } FieldKind;

typedef struct {
  const char *key;
  FieldKind kind;
  size_t offset;
  const char *const *words;
  bool omits_first_word;
} Field;

#define AT(member) offsetof(ConnectionSpec, member)

static const Field FIELDS[] = {
    {"owner", KIND_WORD, AT(owner), OWNER_NAMES},
    {"source", KIND_TEXT, AT(source.address)},
    {"source_remote", KIND_FLAG, AT(source.remote)},
    {"source_range", KIND_SPAN, AT(source.range)},
    {"target", KIND_TEXT, AT(target.address)},
    {"target_remote", KIND_FLAG, AT(target.remote)},
    {"target_range", KIND_SPAN, AT(target.range)},
    {"gesture", KIND_WORD, AT(gesture), GESTURE_NAMES},
    {"switch", KIND_WORD, AT(switch_kind), SWITCH_NAMES, .omits_first_word = true},
    {"detects_switch", KIND_FLAG, AT(detects_switch)},
    {"chooses_gesture", KIND_FLAG, AT(chooses_gesture)},
    {"debounce", KIND_NUMBER, AT(debounce_seconds)},
    {"hold", KIND_NUMBER, AT(hold_seconds)},
    {"double_tap", KIND_NUMBER, AT(double_tap_seconds)},
    {"value", KIND_TEXT, AT(value)},
    {"input", KIND_INT, AT(input)},
    {"scaling", KIND_WORD, AT(scaling), SCALING_NAMES},
    {"calibrating", KIND_FLAG, AT(calibrating)},
    {"invert", KIND_FLAG, AT(inverted)},
    {"curve", KIND_NUMBER, AT(curve)},
    {"expression", KIND_TEXT, AT(expression)},
    {"peer_expression", KIND_TEXT, AT(peer_expression)},
    {"clipping", KIND_WORD, AT(clipping), CLIPPING_NAMES},
    {"clip", KIND_SPAN, AT(clip)},
    {"combine", KIND_WORD, AT(combine), COMBINE_NAMES},
    {"rate", KIND_NUMBER, AT(max_rate)},
    {"muted", KIND_FLAG, AT(muted)},
};

_Static_assert(sizeof(Gesture) == sizeof(int), "enums are read and written as ints");

static json_t *write_field(const Field *field, const void *member) {
  switch (field->kind) {
  case KIND_TEXT:
    return json_string(*(const char *const *)member);
  case KIND_FLAG:
    return *(const bool *)member ? json_true() : NULL;
  case KIND_INT:
    return *(const int *)member != 0 ? json_integer(*(const int *)member) : NULL;
  case KIND_NUMBER:
    return *(const double *)member != 0 ? json_real(*(const double *)member) : NULL;
  case KIND_SPAN: {
    const Span *span = member;
    return span->given ? json_pack("[ff]", span->from, span->to) : NULL;
  }
  case KIND_WORD:
    return *(const int *)member != 0 || !field->omits_first_word
               ? json_string(field->words[*(const int *)member])
               : NULL;
  }
  return NULL;
}

json_t *connection_to_json(const ConnectionSpec *spec) {
  json_t *object = json_object();
  for (size_t i = 0; i < COUNT_OF(FIELDS); i++) {
    json_t *value = write_field(&FIELDS[i], (const char *)spec + FIELDS[i].offset);
    if (value) {
      json_object_set_new(object, FIELDS[i].key, value);
    }
  }
  return object;
}

static bool read_field(const Field *field, const json_t *value, void *member) {
  switch (field->kind) {
  case KIND_TEXT:
    *(const char **)member = json_string_value(value);
    return json_is_string(value);
  case KIND_FLAG:
    *(bool *)member = json_is_true(value);
    return json_is_boolean(value);
  case KIND_INT:
    *(int *)member = (int)json_integer_value(value);
    return json_is_integer(value) && *(int *)member == json_integer_value(value);
  case KIND_NUMBER:
    *(double *)member = json_number_value(value);
    return json_is_number(value);
  case KIND_SPAN: {
    const json_t *from = json_array_get(value, 0);
    const json_t *to = json_array_get(value, 1);
    *(Span *)member = (Span){true, json_number_value(from), json_number_value(to)};
    return json_array_size(value) == 2 && json_is_number(from) && json_is_number(to);
  }
  case KIND_WORD:
    *(int *)member =
        json_is_string(value) ? suggest_find(json_string_value(value), field->words) : -1;
    return *(int *)member >= 0;
  }
  return false;
}

bool connection_from_json(const json_t *object, ConnectionSpec *spec, Error *error) {
  *spec = (ConnectionSpec){.owner = OWNER_NETWORK};
  for (size_t i = 0; i < COUNT_OF(FIELDS); i++) {
    const json_t *value = json_object_get(object, FIELDS[i].key);
    if (value && !read_field(&FIELDS[i], value, (char *)spec + FIELDS[i].offset)) {
      return error_set(error, "its \"%s\" cannot be read; see docs/mapping.md for the format",
                       FIELDS[i].key);
    }
  }
  return connection_spec_check(spec, error);
}
