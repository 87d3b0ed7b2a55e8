// SPDX-License-Identifier: MIT
#include "scene/snapshot.h"

#include "base/mem.h"
#include "engine/engine.h"
#include "patch/patch_part.h"

#include <stdio.h>

static const char VALUES[] = "values";
static const char PARTS[] = "parts";
static const char SECTION[] = "/section";
static const char BEAT_UNIT[] = "/tempo/beat_unit";

// A choice is kept by name, which outlives any renumbering.
static json_t *value_to_json(const Param *param) {
  const ParamMessage value = param_value(param);
  const ParamType type = param_spec(param)->type;
  if (type == PARAM_TEXT || type == PARAM_CHOICE) {
    return json_string(value.text);
  }
  if (type != PARAM_VECTOR) {
    return json_real(value.numbers[0]);
  }
  json_t *numbers = json_array();
  for (size_t i = 0; i < value.count; i++) {
    json_array_append_new(numbers, json_real(value.numbers[i]));
  }
  return numbers;
}

json_t *snapshot_take(const Rig *rig) {
  json_t *values = json_object();
  for (const Param *param = NULL; (param = param_next(rig_table(rig), param));) {
    if (param_spec(param)->access & PARAM_STORED) {
      json_object_set_new(values, param_address(param), value_to_json(param));
    }
  }
  return json_pack("{soso}", VALUES, values, PARTS, rig_save_parts(rig));
}

static bool set_value(Param *param, const json_t *value, Error *error) {
  json_t *present = value_to_json(param);
  const bool same = json_equal(present, value);
  json_decref(present);
  if (same || param_is_pinned(param)) {
    return true;
  }
  double numbers[PARAM_MAX_NUMBERS] = {json_number_value(value)};
  if (param_spec(param)->type == PARAM_INT) {
    numbers[0] = param_clamp(param, numbers[0]); // The gig may lack the loop that was selected.
  }
  ParamMessage message = {numbers, json_is_number(value), json_string_value(value)};
  for (size_t i = 0; i < json_array_size(value) && i < PARAM_MAX_NUMBERS; i++) {
    numbers[message.count++] = json_number_value(json_array_get(value, i));
  }
  return param_set(param, &message, error) || error_prefix(error, "%s: ", param_address(param));
}

// A scene from before there were sections has only one.
static double section_at(const json_t *snapshot, const char *address) {
  const json_t *value = json_object_get(json_object_get(snapshot, VALUES), address);
  return json_is_number(value) ? json_number_value(value) : 1;
}

int snapshot_loop_section(const json_t *snapshot, int loop) {
  char address[32];
  snprintf(address, sizeof address, "/loop/%d%s", loop + 1, SECTION);
  const double section = section_at(snapshot, address);
  return section >= 0 && section < INT8_MAX ? (int)section : 1;
}

void snapshot_choose_first_section(json_t *snapshot) {
  json_object_set_new(json_object_get(snapshot, VALUES), SECTION, json_real(1));
}

// The scene itself says which loops are stopped, so its section is set without being cued.
static void apply_sections(Rig *rig, const json_t *snapshot) {
  Param *section = param_find(rig_table(rig), SECTION);
  const double numbers[] = {param_clamp(section, section_at(snapshot, SECTION)), 0};
  param_set(section, &(ParamMessage){numbers, 2}, NULL);
  for (int loop = 0; loop < engine_loop_count(rig_engine(rig)); loop++) {
    char address[32];
    snprintf(address, sizeof address, "/loop/%d%s", loop + 1, SECTION);
    json_t *value = json_real(snapshot_loop_section(snapshot, loop));
    set_value(param_find(rig_table(rig), address), value, NULL);
    json_decref(value);
  }
}

void snapshot_prepare(const Rig *rig, const json_t *snapshot) {
  patch_prepare(rig, json_object_get(json_object_get(snapshot, PARTS), patch_part.name));
}

// Up to release 1.1.0 a loop had no morph, form or hold, and the gig alone chose its algorithm.
static void apply_earlier_loops(Rig *rig, const json_t *values) {
  static const char *const NAMES[] = {"morph", "form", "hold", "algorithm"};
  if (!json_object_get(values, "/loop/1/life") || json_object_get(values, "/loop/1/morph")) {
    return;
  }
  for (int loop = 0; loop < engine_loop_count(rig_engine(rig)); loop++) {
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
      char address[32];
      snprintf(address, sizeof address, "/loop/%d/%s", loop + 1, NAMES[i]);
      Param *param = param_find(rig_table(rig), address);
      param_set_number(
          param, param_spec(param)->type == PARAM_CHOICE ? param_spec(param)->initial : 0, 0, NULL);
    }
  }
}

bool snapshot_apply(Rig *rig, const json_t *snapshot, Error *error) {
  bool whole = rig_restore_parts(rig, json_object_get(snapshot, PARTS), error);
  apply_sections(rig, snapshot);
  json_t *values = json_object_get(snapshot, VALUES);
  const char *address = NULL;
  const json_t *value = NULL;
  json_object_foreach(values, address, value) {
    Param *param = param_require(rig_table(rig), address, NULL);
    if (param && (param_spec(param)->access & PARAM_STORED) &&
        !set_value(param, value, whole ? error : NULL)) {
      whole = false;
    }
  }
  apply_earlier_loops(rig, values);
  // Up to release 1.1.0 every beat was a quarter note, and scenes did not say so.
  if (json_object_get(values, "/tempo/beats_per_bar") && !json_object_get(values, BEAT_UNIT)) {
    param_set_number(param_find(rig_table(rig), BEAT_UNIT), 4, 0, NULL);
  }
  return whole;
}

void snapshot_yield_to_edits(json_t *snapshot, const json_t *old_gig, const json_t *new_gig) {
  json_t *edited = json_object_get(new_gig, VALUES);
  const char *address = NULL;
  json_t *value = NULL;
  json_object_foreach(edited, address, value) {
    const json_t *before = json_object_get(json_object_get(old_gig, VALUES), address);
    if (before && !json_equal(before, value)) {
      json_object_set(json_object_get(snapshot, VALUES), address, value);
    }
  }
}
