// SPDX-License-Identifier: MIT
// Keys as sources. tests/system/test_pedals.py reads them from real devices.
#include "base/mem.h"
#include "fixtures/midi_rig.h"
#include "fixtures/support.h"
#include "io/input_device.h"
#include "midi/keyboard_part.h"

#include <linux/input-event-codes.h>

static void move_key(MidiRig *fixture, int number, int code, bool down) {
  keyboards_receive(rig_part(fixture->rig, &keyboard_part), number, code, down,
                    midi_rig_now(fixture));
  midi_rig_play(fixture, 0.15);
}

static void twin_pedals_are_told_apart_by_their_numbers(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("keyboards: [usb-1, usb-2]\nbindings:\n"
                                  "- {from: '/keyboard/[12]/key/B', to: '/loop/[12]/record'}\n"
                                  "- {from: /keyboard/key/btn_left, to: /loop/3/mute}");
  move_key(&fixture, 1, KEY_B, true);
  move_key(&fixture, 2, KEY_B, true);
  move_key(&fixture, 2, BTN_LEFT, true);
  assert_string_equal(midi_rig_text(&fixture, "/keyboard/last"), "/keyboard/2/key/btn_left 1");
  assert_near(midi_rig_number(&fixture, "/loop/3/mute"), 1, 0);
  keyboards_abandon(rig_part(fixture.rig, &keyboard_part), 2, midi_rig_now(&fixture));
  midi_rig_play(&fixture, 0.2);
  assert_string_equal(midi_rig_text(&fixture, "/loop/1/state"), "recording");
  assert_string_equal(midi_rig_text(&fixture, "/loop/2/state"), "playing");
  midi_rig_close(&fixture);
}

static void a_modifier_is_learned_only_when_it_comes_alone(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("keyboards: [pedal]");
  midi_rig_set(&fixture, "/map/learn /loop/1/mute");
  move_key(&fixture, 1, KEY_LEFTCTRL, true);
  move_key(&fixture, 1, KEY_Z, true);
  assert_string_equal(midi_rig_text(&fixture, "/map/learned"), "/keyboard/key/z -> /loop/1/mute");
  midi_rig_set(&fixture, "/map/learn /loop/2/mute");
  move_key(&fixture, 1, KEY_LEFTCTRL, false);
  assert_string_equal(midi_rig_text(&fixture, "/map/learned"), "");
  move_key(&fixture, 1, KEY_LEFTSHIFT, true);
  move_key(&fixture, 1, KEY_LEFTSHIFT, false);
  assert_near(midi_rig_number(&fixture, "/loop/2/mute"), 0, 0);
  move_key(&fixture, 1, KEY_LEFTSHIFT, true);
  assert_near(midi_rig_number(&fixture, "/loop/2/mute"), 1, 0);
  midi_rig_close(&fixture);
}

static void the_machines_own_keyboard_needs_its_whole_name(void **state) {
  (void)state;
  InputListing listing = {.name = "AT Keyboard", .line = "AT Keyboard (0001:0001 isa0060)"};
  assert_true(input_matches(&listing, "keyboard") && input_matches(&listing, "0001:0001"));
  listing.is_built_in = true;
  assert_false(input_matches(&listing, "keyboard"));
  assert_true(input_matches(&listing, "at keyboard"));
}

static void mistakes_are_refused_with_their_line(void **state) {
  (void)state;
  static const char *const CASES[][3] = {
      {"bindings:\n- {from: /keyboard/key/b, to: /thru}", ":2: ", "`keyboards: [NAME]`"},
      {"keyboards: [a]\nbindings:\n- {from: /keyboard/key/pgdn, to: /thru}", ":3: ", "pagedown"},
      {"keyboards: [a]\nbindings:\n- {from: /keyboard/2/key/b, to: /thru}", ":3: ", "is no key"},
      {"keyboards:\n- a\n- ' '", ":3: ", "empty name"},
      {"keyboards: [a, b, c, d, e, f, g, h, i]", ":1: ", "over 8"},
  };
  for (size_t i = 0; i < COUNT_OF(CASES); i++) {
    Error error;
    assert_contains(midi_rig_refusal(CASES[i][0], &error), CASES[i][1]);
    assert_contains(error.text, CASES[i][2]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(twin_pedals_are_told_apart_by_their_numbers),
      cmocka_unit_test(a_modifier_is_learned_only_when_it_comes_alone),
      cmocka_unit_test(the_machines_own_keyboard_needs_its_whole_name),
      cmocka_unit_test(mistakes_are_refused_with_their_line),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
