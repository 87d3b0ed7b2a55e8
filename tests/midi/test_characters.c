// SPDX-License-Identifier: MIT
// Characters, hold, back and forward by foot, on a whole rig.
#include "base/mem.h"
#include "fixtures/midi_rig.h"
#include "fixtures/support.h"
#include "param/pattern.h"

#include <stdio.h>

#define GIG "loops: {count: 3}\n"

typedef struct {
  const char *presses[2]; ///< What it sends at one press, and at the next.
  const char *release;    ///< Or null.
} PedalMessages;

static const PedalMessages PEDALS[] = {
    {{"90 3C 7F", "90 3C 7F"}, "80 3C 00"}, // A note.
    {{"B0 50 7F", "B0 50 7F"}, "B0 50 00"}, // Momentary.
    {{"B0 50 00", "B0 50 00"}, "B0 50 7F"}, // Normally closed.
    {{"B0 50 7F", "B0 50 00"}},             // Alternating.
    {{"B0 50 7F", "B0 50 7F"}},             // Press only.
    {{"C0 05", "C0 05"}},
};

static void tap(MidiRig *fixture, const PedalMessages *pedal, int count) {
  midi_rig_send(fixture, pedal->presses[count % 2]);
  if (pedal->release) {
    midi_rig_play(fixture, 0.1);
    midi_rig_send(fixture, pedal->release);
  }
  midi_rig_play(fixture, 3); // Long enough to tell an alternating switch from one that is held.
}

static MidiRig learn(const PedalMessages *pedal, const char *lesson) {
  MidiRig fixture = midi_rig_open(GIG);
  char command[96];
  snprintf(command, sizeof command, "/map/learn \"%s\"", lesson);
  midi_rig_set(&fixture, command);
  tap(&fixture, pedal, 0);
  return fixture;
}

static void assert_loops(const MidiRig *fixture, const char *expected) {
  char text[64];
  snprintf(text, sizeof text, "%s %s %s", midi_rig_text(fixture, "/loop/1/character"),
           midi_rig_text(fixture, "/loop/2/character"),
           midi_rig_text(fixture, "/loop/3/character"));
  assert_string_equal(text, expected);
}

static void any_pedal_steps_all_loops_to_one_character(void **state) {
  (void)state;
  for (const PedalMessages *pedal = PEDALS; pedal < PEDALS + COUNT_OF(PEDALS); pedal++) {
    MidiRig fixture = learn(pedal, "/loop/*/next_character");
    midi_rig_set(&fixture, "/loop/1/character ambient");
    midi_rig_set(&fixture, "/loop/3/life 0.1");
    assert_loops(&fixture, "ambient song custom");
    assert_string_equal(midi_rig_text(&fixture, "/character"), "custom");
    tap(&fixture, pedal, 1);
    assert_loops(&fixture, "wild wild wild");
    tap(&fixture, pedal, 2);
    assert_loops(&fixture, "plain plain plain");
    assert_string_equal(midi_rig_text(&fixture, "/character"), "plain");
    midi_rig_close(&fixture);
  }
}

static void any_pedal_chooses_a_character_by_name(void **state) {
  (void)state;
  for (const PedalMessages *pedal = PEDALS; pedal < PEDALS + COUNT_OF(PEDALS); pedal++) {
    MidiRig fixture = learn(pedal, "/character value=steady");
    for (int count = 1; count <= 2; count++) {
      midi_rig_set(&fixture, "/loop/2/character wild");
      tap(&fixture, pedal, count);
      assert_loops(&fixture, "steady steady steady");
    }
    midi_rig_close(&fixture);
  }
}

static void any_pedal_holds_all_loops_though_one_was_on_hold(void **state) {
  (void)state;
  for (const PedalMessages *pedal = PEDALS; pedal < PEDALS + COUNT_OF(PEDALS); pedal++) {
    MidiRig fixture = learn(pedal, "/hold");
    midi_rig_set(&fixture, "/loop/2/hold 1");
    for (int count = 1; count <= 2; count++) {
      tap(&fixture, pedal, count);
      assert_near(midi_rig_number(&fixture, "/loop/1/hold"), count % 2, 0);
      assert_near(midi_rig_number(&fixture, "/loop/2/hold"), count % 2, 0);
    }
    midi_rig_close(&fixture);
  }
}

static void count_steps(void *context, ParamEvent event, Param *param,
                        const ParamMessage *message) {
  (void)message;
  *(int *)context +=
      event == PARAM_WAS_SET && pattern_matches("/loop/*/{back,forward}", param_address(param));
}

static void any_pedal_goes_back_and_forward_once_for_each_press(void **state) {
  (void)state;
  for (const PedalMessages *pedal = PEDALS; pedal < PEDALS + COUNT_OF(PEDALS); pedal++) {
    for (int all = 0; all < 2; all++) {
      MidiRig fixture = learn(pedal, all ? "/loop/*/back" : "/selected/forward");
      int steps = 0;
      param_observe(rig_table(fixture.rig), count_steps, &steps);
      tap(&fixture, pedal, 1);
      tap(&fixture, pedal, 2);
      assert_int_equal(steps, all ? 6 : 2);
      param_unobserve(rig_table(fixture.rig), count_steps, &steps);
      midi_rig_close(&fixture);
    }
  }
}

static void the_selected_loop_changes_alone(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(GIG);
  midi_rig_set(&fixture, "/selected 2");
  midi_rig_set(&fixture, "/selected/character steady");
  midi_rig_set(&fixture, "/selected/hold 1");
  midi_rig_set(&fixture, "/selected 3");
  midi_rig_set(&fixture, "/selected/next_character");
  assert_loops(&fixture, "song steady ambient");
  assert_string_equal(midi_rig_text(&fixture, "/selected/character"), "ambient");
  assert_near(midi_rig_number(&fixture, "/loop/2/hold"), 1, 0);
  assert_near(midi_rig_number(&fixture, "/selected/hold"), 0, 0);
  midi_rig_set(&fixture, "/selected/morph 0.1");
  assert_string_equal(midi_rig_text(&fixture, "/selected/character"), "custom");
  midi_rig_close(&fixture);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_pedal_steps_all_loops_to_one_character),
      cmocka_unit_test(any_pedal_chooses_a_character_by_name),
      cmocka_unit_test(any_pedal_holds_all_loops_though_one_was_on_hold),
      cmocka_unit_test(any_pedal_goes_back_and_forward_once_for_each_press),
      cmocka_unit_test(the_selected_loop_changes_alone),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
