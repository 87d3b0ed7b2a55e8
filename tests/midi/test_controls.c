// SPDX-License-Identifier: MIT
// Any controller's messages through the gig's bindings.
#include "base/file.h"
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/midi_rig.h"
#include "fixtures/support.h"
#include "map/map_part.h"

#include <stdlib.h>

#define RECORD_ON_NOTE_60 "bindings: [{from: /midi/note/60, to: /loop/1/record}]"

static void both_forms_of_note_off_release(void **state) {
  (void)state;
  static const char *const RELEASES[] = {"90 3C 00", "80 3C 7F", "B0 7B 00"};
  MidiRig fixture = midi_rig_open(RECORD_ON_NOTE_60);
  for (size_t i = 0; i < COUNT_OF(RELEASES); i++) {
    midi_rig_send(&fixture, "90 3C 01");
    midi_rig_play(&fixture, 0.2);
    assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "recording");
    midi_rig_send(&fixture, RELEASES[i]);
    assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "playing");
  }
  midi_rig_close(&fixture);
}

static void a_latching_switch_needs_a_second_press(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open("bindings: [{from: /midi/cc/64, to: /loop/1/record, mode: latching}]");
  midi_rig_send(&fixture, "B3 40 7F");
  midi_rig_send(&fixture, "B3 40 00");
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "recording");
  midi_rig_send(&fixture, "B3 40 7F");
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "playing");
  midi_rig_close(&fixture);
}

static void every_kind_of_control_drives_its_target(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("bindings:\n"
                                  "- {from: /midi/2/cc/7, to: /loop/1/life, min: 0.2, max: 0.8}\n"
                                  "- {from: /midi/bend, to: /loop/1/pan}\n"
                                  "- {from: /midi/pressure, to: /loop/2/life, invert: true}\n"
                                  "- {from: /midi/program/5, to: /thru, mode: latching}\n"
                                  "- {from: /midi/program_number, to: /loop/3/life}\n"
                                  "- {from: '/midi/note/{60,62}', to: '/loop/[45]/mute'}\n");
  midi_rig_send(&fixture, "B0 07 7F");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 0.5, 0);
  midi_rig_send(&fixture, "B1 07 7F");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 0.8, 1e-6);
  assert_string_equal(midi_rig_text(&fixture, "/midi/last"), "/midi/2/cc/7 127");
  midi_rig_send(&fixture, "EF 00 00");
  assert_near(midi_rig_number(&fixture, "/loop/1/pan"), -1, 1e-6);
  midi_rig_send(&fixture, "E0 00 40");
  assert_near(midi_rig_number(&fixture, "/loop/1/pan"), 0, 1e-6);
  midi_rig_send(&fixture, "E0 7F 7F");
  assert_near(midi_rig_number(&fixture, "/loop/1/pan"), 1, 1e-6);
  midi_rig_send(&fixture, "D0 7F");
  assert_near(midi_rig_number(&fixture, "/loop/2/life"), 0, 1e-6);
  midi_rig_send(&fixture, "C0 05");
  assert_near(midi_rig_number(&fixture, "/thru"), 1, 0);
  midi_rig_send(&fixture, "C0 05");
  assert_near(midi_rig_number(&fixture, "/thru"), 0, 0);
  assert_near(midi_rig_number(&fixture, "/loop/3/life"), 5.0 / 127, 1e-6);
  midi_rig_send(&fixture, "90 3E 7F");
  assert_near(midi_rig_number(&fixture, "/loop/4/mute"), 0, 0);
  assert_near(midi_rig_number(&fixture, "/loop/5/mute"), 1, 0);
  midi_rig_close(&fixture);
}

static void every_writable_address_can_be_bound(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("");
  int bound = 0;
  for (Param *param = NULL; (param = param_next(rig_table(fixture.rig), param));) {
    const ParamSpec *target = param_spec(param);
    if (target->access & PARAM_WRITE) {
      const ConnectionSpec spec = {.source.address = "/midi/note/1",
                                   .target.address = target->address,
                                   .gesture = GESTURE_PRESS,
                                   .value = target->type == PARAM_TEXT ? "name" : NULL};
      Error error;
      if (!router_connect(map_router(fixture.rig), &spec, &error)) {
        fail_msg("%s: %s", target->address, error.text);
      }
      bound++;
    }
  }
  assert_true(bound > 70);
  midi_rig_close(&fixture);
}

static void a_device_that_goes_lets_go_of_its_own_switches_only(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("bindings:\n"
                                  "- {from: /midi/note/60, to: /loop/1/record}\n"
                                  "- {from: /midi/cc/64, to: /loop/2/record}\n"
                                  "- {from: /midi/note/61, to: /loop/3/record}\n"
                                  "- {from: /midi/cc/7, to: /loop/1/life}\n");
  fixture.origin = 20;
  midi_rig_send(&fixture, "90 3C 7F");
  midi_rig_send(&fixture, "B0 40 7F");
  midi_rig_send(&fixture, "B0 07 7F");
  fixture.origin = 21;
  midi_rig_send(&fixture, "90 3D 7F");
  midi_abandon(fixture.midi, 20, midi_rig_now(&fixture));
  midi_rig_play(&fixture, 0.2);
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "playing");
  assert_string_equal(midi_rig_text(&fixture, "/loop/2/state"), "playing");
  assert_string_equal(midi_rig_text(&fixture, "/loop/3/state"), "recording");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 1, 1e-6);
  midi_rig_send(&fixture, "B0 40 7F");
  assert_string_equal(midi_rig_text(&fixture, "/loop/2/state"), "recording");
  midi_rig_close(&fixture);
}

static void learning_waits_for_a_deliberate_move(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("");
  midi_rig_send(&fixture, "B0 0B 40");
  midi_rig_set(&fixture, "/map/learn /loop/1/life");
  midi_rig_send(&fixture, "B0 0B 41"); // Jitter.
  midi_rig_send(&fixture, "B0 00 00"); // Bank select.
  midi_rig_send(&fixture, "80 3C 40");
  assert_true(map_is_learning(fixture.rig));
  midi_rig_send(&fixture, "B2 15 10");
  assert_contains(midi_rig_text(&fixture, "/map/learned"), "/midi/3/cc/21");
  midi_rig_send(&fixture, "B2 15 7F");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 1, 1e-6);
  midi_rig_close(&fixture);
}

static void clock_sets_the_tempo(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("tempo: {source: midi}");
  for (int tick = 0; tick < 96; tick++) {
    rig_receive_midi(fixture.rig, (const uint8_t[]){0xF8}, 1, midi_rig_now(&fixture));
    midi_rig_play(&fixture, 0.025);
  }
  assert_near(midi_rig_number(&fixture, "/tempo/bpm"), 100, 0.5);
  midi_rig_close(&fixture);
}

static void broken_messages_do_nothing(void **state) {
  (void)state;
  static const char *const BROKEN[] = {"", "90", "90 3C", "90 3C FF", "3C 7F", "F0 90 3C 7F"};
  MidiRig fixture = midi_rig_open(RECORD_ON_NOTE_60);
  for (size_t i = 0; i < COUNT_OF(BROKEN); i++) {
    midi_rig_send(&fixture, BROKEN[i]);
    assert_string_equal(midi_rig_text(&fixture, "/midi/last"), "");
  }
  midi_rig_close(&fixture);
}

static void after_any_bytes_unplugging_leaves_no_take_running(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("midi: {controller: softstep}\n"
                                  "bindings: [{from: /midi/note/6?, to: /loop/1/record}]");
  Rng rng = {3};
  for (int i = 0; i < 20000; i++) {
    const uint8_t bytes[] = {i % 2 ? 0xB0 : (uint8_t)rng_next(&rng), (uint8_t)rng_below(&rng, 140),
                             (uint8_t)rng_below(&rng, 140)};
    rig_receive_midi(fixture.rig, bytes, 1 + rng_below(&rng, 3), midi_rig_now(&fixture));
    midi_rig_play(&fixture, i % 100 ? 0 : 0.005);
  }
  midi_abandon(fixture.midi, MIDI_FROM_RIG, midi_rig_now(&fixture));
  midi_rig_play(&fixture, 0.3);
  const ParamTable *table = rig_table(fixture.rig);
  for (Param *param = NULL; (param = param_next_match(table, "/loop/*/state", param));) {
    assert_string_not_equal(param_value(param).text, "recording");
  }
  midi_rig_close(&fixture);
}

static void mistakes_are_refused_with_their_line(void **state) {
  (void)state;
  static const char *const CASES[][3] = {
      {"\nbindings:\n- {from: /midi/cc/1, to: /loop/6/record}", ":3: ", "/loop/6/record"},
      {"bindings:\n- {from: /midi/cc/1, to: /loop/1/gian}", ":2: ", "/loop/1/gain"},
      {"bindings:\n- {from: /midi/cc/128, to: /thru}", ":2: ", "0 to 127"},
      {"bindings:\n- {from: /midi/17/cc/1, to: /thru}", ":2: ", "1 to 16"},
      {"bindings:\n- {from: /midi/ntoe/1, to: /thru}", ":2: ", "did you mean \"note\""},
      {"bindings:\n- {from: /midi/bend/1, to: /thru}", ":2: ", "end the address"},
      {"bindings:\n- {from: /midi/*/cc/*, to: /thru}", ":2: ", "narrow it"},
      {"bindings:\n- {from: /softstep/pad/1, to: /thru}", ":2: ", "controller: softstep"},
      {"midi: {controller: softstep}\nbindings:\n- {from: /softstep/pad/10, to: /thru}",
       ":3: ", "/softstep/pad/0"},
      {"midi: {controller: softstep-notes}\nbindings:\n- {from: /softstep/nav/up, to: /thru}",
       ":3: ", "controller: softstep"},
      {"midi:\n  controller: softsetp", ":2: ", "softstep"},
      {"midi:\n  pads: {press: 8}", ":2: ", "lower release"},
      {"midi:\n  pedal: {min: 100, max: 20}", ":2: ", "invert: true"},
      {"midi:\n  pedal: {invert: ture}", ":2: ", "true"},
      {"midi:\n  controller: none\n  connect: [FCB]", ":3: ", "generic"},
  };
  for (size_t i = 0; i < COUNT_OF(CASES); i++) {
    Error error;
    assert_contains(midi_rig_refusal(CASES[i][0], &error), CASES[i][1]);
    assert_contains(error.text, CASES[i][2]);
  }
}

static void the_example_gigs_load(void **state) {
  (void)state;
  static const char *const NAMES[] = {"config/solo.yaml", "config/duo.yaml", "config/pedal.yaml"};
  for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
    char *path = support_source_path(NAMES[i]);
    char *text = file_read_text(path, "gig file", 1 << 16, NULL);
    assert_non_null(text);
    MidiRig fixture = midi_rig_open(text);
    midi_rig_send(&fixture, i < 2 ? "B0 2C 7F" : "90 3C 7F");
    assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "recording");
    midi_rig_send(&fixture, i < 2 ? "B0 53 7F" : "90 41 7F");
    assert_near(midi_rig_number(&fixture, "/panic"), 1, 0);
    midi_rig_close(&fixture);
    free(text);
    free(path);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(both_forms_of_note_off_release),
      cmocka_unit_test(a_latching_switch_needs_a_second_press),
      cmocka_unit_test(every_kind_of_control_drives_its_target),
      cmocka_unit_test(every_writable_address_can_be_bound),
      cmocka_unit_test(a_device_that_goes_lets_go_of_its_own_switches_only),
      cmocka_unit_test(learning_waits_for_a_deliberate_move),
      cmocka_unit_test(clock_sets_the_tempo),
      cmocka_unit_test(broken_messages_do_nothing),
      cmocka_unit_test(after_any_bytes_unplugging_leaves_no_take_running),
      cmocka_unit_test(mistakes_are_refused_with_their_line),
      cmocka_unit_test(the_example_gigs_load),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
