// SPDX-License-Identifier: MIT
// The selected loop, on a whole rig.
#include "fixtures/midi_rig.h"
#include "fixtures/support.h"
#include "scene/snapshot.h"

#include <jansson.h>
#include <stdio.h>
#include <string.h>

#define GIG(bindings) "loops: {count: 3, life: 0}\nbindings: [" bindings "]"

static void expect(const MidiRig *fixture, const char *address, double number) {
  if (midi_rig_number(fixture, address) != number) {
    fail_msg("%s is %g, not %g", address, midi_rig_number(fixture, address), number);
  }
}

static void every_address_of_a_loop_is_there_and_none_is_stored(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(GIG(""));
  const ParamTable *table = rig_table(fixture.rig);
  int count = 0;
  for (const Param *param = NULL; (param = param_next_match(table, "/loop/2//*", param)); count++) {
    char address[256];
    snprintf(address, sizeof address, "/selected%s", param_address(param) + strlen("/loop/2"));
    const Param *alias = param_find(table, address);
    assert_non_null(alias);
    assert_int_equal(param_spec(alias)->type, param_spec(param)->type);
    assert_false(param_spec(alias)->access & PARAM_STORED);
  }
  assert_true(count > 20);
  midi_rig_close(&fixture);
}

static void writes_and_readings_follow_the_selection(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(GIG(""));
  expect(&fixture, "/selected", 1);
  midi_rig_set(&fixture, "/selected/previous");
  expect(&fixture, "/selected", 3);
  expect(&fixture, "/selected/pan", midi_rig_number(&fixture, "/loop/3/pan"));
  midi_rig_set(&fixture, "/selected/gain 0.5");
  midi_rig_set(&fixture, "/selected/input micro");
  expect(&fixture, "/loop/3/gain", 0.5);
  expect(&fixture, "/loop/3/input", 3);
  expect(&fixture, "/loop/1/gain", 1);
  midi_rig_set(&fixture, "/selected/next");
  expect(&fixture, "/selected/gain", 1);
  midi_rig_set(&fixture, "/loop/1/gain 2");
  midi_rig_set(&fixture, "/loop/2/gain 3");
  expect(&fixture, "/selected/gain", 2);
  midi_rig_set(&fixture, "/loop/1/record 1");
  assert_string_equal(midi_rig_text(&fixture, "/selected/state"), "recording");
  midi_rig_set(&fixture, "/selected 2");
  assert_string_equal(midi_rig_text(&fixture, "/selected/state"), "empty");
  midi_rig_close(&fixture);
}

static void a_release_goes_to_the_loop_that_got_the_press(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open(GIG("{from: /midi/note/60, to: /selected/mute, mode: momentary}"));
  midi_rig_set(&fixture, "/selected/record 1 1");
  midi_rig_send(&fixture, "90 3C 7F");
  midi_rig_set(&fixture, "/selected/next");
  midi_rig_set(&fixture, "/selected/record 1 2");
  midi_rig_set(&fixture, "/loop/2/mute 1");
  midi_rig_play(&fixture, 0.5);
  expect(&fixture, "/loop/1/mute", 1);
  midi_rig_set(&fixture, "/selected/record 0 1");
  midi_rig_send(&fixture, "80 3C 00");
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "playing");
  assert_string_equal(midi_rig_text(&fixture, "/loop/2/state"), "recording");
  expect(&fixture, "/loop/1/mute", 0);
  expect(&fixture, "/selected/record", 1);
  expect(&fixture, "/selected/mute", 1);

  // A control that is only set is not held.
  midi_rig_set(&fixture, "/selected/freeze 1");
  midi_rig_set(&fixture, "/selected/next");
  midi_rig_set(&fixture, "/selected/freeze 0");
  expect(&fixture, "/loop/2/freeze", 1);
  midi_rig_close(&fixture);
}

static void a_latching_switch_works_on_each_loop_by_itself(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open(GIG("{from: /midi/note/60, to: /selected/record, mode: latching}"));
  const char *const selections[] = {"/selected 1", "/selected 2", "/selected 1"};
  for (int i = 0; i < 3; i++) {
    midi_rig_set(&fixture, selections[i]);
    midi_rig_send(&fixture, "90 3C 7F");
    midi_rig_send(&fixture, "80 3C 00");
    midi_rig_play(&fixture, 0.4);
  }
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "playing");
  assert_string_equal(midi_rig_text(&fixture, "/loop/2/state"), "recording");
  midi_rig_close(&fixture);
}

static void a_pattern_reaches_no_loop_twice(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(GIG(""));
  for (int take = 0; take < 2; take++) {
    midi_rig_set(&fixture, "/loop/1/record 1");
    midi_rig_play(&fixture, 0.4);
    midi_rig_set(&fixture, "/loop/1/record 0");
  }
  midi_rig_set(&fixture, "//undo");
  midi_rig_set(&fixture, "/*/gain 0.5");
  expect(&fixture, "/loop/1/undo_steps", 1);
  expect(&fixture, "/loop/1/gain", 1);
  midi_rig_set(&fixture, "/selected/{life,gain} 0.25");
  expect(&fixture, "/loop/1/gain", 0.25);
  midi_rig_close(&fixture);
}

static void an_effect_is_there_while_some_loop_has_it(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(GIG(""));
  const ParamTable *table = rig_table(fixture.rig);
  assert_null(param_find(table, "/selected/fx/reverb/decay"));
  midi_rig_set(&fixture, "/selected/patch/load room");
  midi_rig_set(&fixture, "/selected/fx/reverb/decay 0.25");
  expect(&fixture, "/loop/1/fx/reverb/decay", 0.25);
  midi_rig_set(&fixture, "/selected 2");
  Error error;
  assert_false(param_set_number(param_find(table, "/selected/fx/reverb/decay"), 0.5, 0, &error));
  assert_non_null(strstr(error.text, "loop 2 has no such address"));
  assert_true(param_set_text(param_find(table, "/loop/1/patch/json"), "{}", 0, &error));
  midi_rig_play(&fixture, 0.1);
  assert_null(param_find(table, "/selected/fx/reverb/decay"));
  midi_rig_close(&fixture);
}

static void a_scene_keeps_the_selection_as_far_as_there_are_loops(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(GIG(""));
  MidiRig smaller = midi_rig_open("loops: {count: 2}");
  midi_rig_set(&fixture, "/selected 3");
  midi_rig_set(&fixture, "/selected/gain 0.5");
  json_t *snapshot = snapshot_take(fixture.rig);
  midi_rig_set(&fixture, "/selected 1");
  assert_true(snapshot_apply(fixture.rig, snapshot, NULL));
  expect(&fixture, "/selected", 3);
  expect(&fixture, "/loop/1/gain", 1);
  assert_true(snapshot_apply(smaller.rig, snapshot, NULL));
  expect(&smaller, "/selected", 2);
  expect(&smaller, "/loop/2/gain", 1);
  json_decref(snapshot);
  midi_rig_close(&smaller);
  midi_rig_close(&fixture);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_address_of_a_loop_is_there_and_none_is_stored),
      cmocka_unit_test(writes_and_readings_follow_the_selection),
      cmocka_unit_test(a_release_goes_to_the_loop_that_got_the_press),
      cmocka_unit_test(a_latching_switch_works_on_each_loop_by_itself),
      cmocka_unit_test(a_pattern_reaches_no_loop_twice),
      cmocka_unit_test(an_effect_is_there_while_some_loop_has_it),
      cmocka_unit_test(a_scene_keeps_the_selection_as_far_as_there_are_loops),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
