// SPDX-License-Identifier: MIT
// A SoftStep's messages through the whole rig, and what it is shown.
#include "fixtures/midi_rig.h"
#include "fixtures/support.h"

#define SOLO "midi: {controller: softstep}\n"

#define assert_state(fixture, loop, expected)                                                      \
  assert_string_equal(midi_rig_text(fixture, "/loop/" #loop "/state"), expected)
#define assert_indicators(fixture, expected) assert_string_equal(look(fixture).text, expected)

typedef struct {
  char text[32];
} Look;

// Pads 1 to 5, pads 6 to 0, and the display. R and G are steady, r and g flash; A is amber.
static Look look(const MidiRig *fixture) {
  SoftStepIndicators indicators;
  midi_draw(fixture->midi, &indicators);
  Look result = {"..... ..... "};
  for (int pad = 0; pad < PAD_COUNT; pad++) {
    const uint8_t *leds = indicators.leds[pad];
    const char *const letters = !leds[LED_RED] ? ".Ggg" : leds[LED_GREEN] ? "?Aaa" : ".Rrr";
    result.text[pad + pad / PADS_IN_ROW] = letters[leds[LED_RED] ? leds[LED_RED] : leds[LED_GREEN]];
  }
  for (int i = 0; i < DISPLAY_LENGTH; i++) {
    result.text[PAD_COUNT + 2 + i] = indicators.text[i];
  }
  return result;
}

static void solo_records_undoes_and_erases(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO);
  assert_indicators(&fixture, "..... ..... LOOP");
  midi_rig_step(&fixture, 2, 100);
  assert_indicators(&fixture, ".R... ..... REC2");
  midi_rig_play(&fixture, 0.8);
  midi_rig_step(&fixture, 2, 0);
  assert_indicators(&fixture, ".G... ..... PLY2");
  assert_near(midi_rig_number(&fixture, "/loop/2/length"), 1, 0.002);

  midi_rig_step(&fixture, 7, 100);
  assert_indicators(&fixture, ".G... .R... PLY2");
  midi_rig_play(&fixture, 0.8);
  midi_rig_step(&fixture, 7, 0);
  assert_indicators(&fixture, "..... ..... ERS2");
  midi_rig_hold(&fixture, 7, 0.2);
  assert_indicators(&fixture, ".G... ..... UND2");
  midi_rig_hold(&fixture, 0, 0.2);
  assert_indicators(&fixture, ".G... ..... NONE");
  midi_rig_close(&fixture);
}

static void a_loop_that_is_not_heard_flashes(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO);
  midi_rig_hold(&fixture, 1, 0.4);
  midi_rig_hold(&fixture, 5, 0.4);
  assert_indicators(&fixture, "G...G ..... LOOP");
  midi_rig_set(&fixture, "/loop/5/mute 1");
  assert_indicators(&fixture, "G...g ..... MUT5");
  midi_rig_set(&fixture, "/loop/5/mute 0");
  midi_rig_set(&fixture, "/loop/5/solo 1");
  assert_indicators(&fixture, "g...G ..... SOL5");
  midi_rig_set(&fixture, "/panic 1");
  assert_indicators(&fixture, "g...g ..... STOP");
  midi_rig_close(&fixture);
}

static void a_warning_shows_for_a_while(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO);
  assert_indicators(&fixture, "..... ..... LOOP");
  param_report_failure(param_find(rig_table(fixture.rig), "/scene/save"), &(Error){"a test"});
  midi_rig_play(&fixture, 1);
  assert_indicators(&fixture, "..... ..... FAIL");
  midi_rig_play(&fixture, 1.5);
  assert_indicators(&fixture, "..... ..... LOOP");
  midi_rig_close(&fixture);
}

static void duo_gives_each_player_a_row_and_an_input(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open("midi: {controller: softstep, layout: duo}\nset: [/input/1/gain 0]");
  assert_indicators(&fixture, "..... ..... LOOP");
  midi_rig_step(&fixture, 1, 100);
  midi_rig_step(&fixture, 8, 100);
  assert_indicators(&fixture, "R.r.. r.R.. REC3");
  midi_rig_hold(&fixture, 3, 0.3); // The loop is the other player's, and stays so.
  assert_indicators(&fixture, "R.r.. r.R.. BUSY");
  midi_rig_step(&fixture, 1, 0);
  midi_rig_step(&fixture, 8, 0);
  assert_state(&fixture, 1, "empty"); // Input 1 was silent.
  assert_indicators(&fixture, "..G.. ..G.. PLY3");
  midi_rig_close(&fixture);
}

static void the_layout_covers_the_loops_that_there_are(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO "loops: {count: 2}");
  midi_rig_step(&fixture, 3, 100);
  midi_rig_step(&fixture, 2, 100);
  assert_indicators(&fixture, ".R... ..... LOOP");
  midi_rig_close(&fixture);
}

static void the_note_preset_plays_the_same_layout(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("midi: {controller: softstep-notes}\n"
                                  "bindings: [{from: /softstep/pedal, to: /loop/1/life}]");
  midi_rig_send(&fixture, "90 40 7F");
  assert_state(&fixture, 5, "recording");
  midi_rig_play(&fixture, 0.3);
  midi_rig_send(&fixture, "90 40 00");
  assert_state(&fixture, 5, "playing");
  midi_rig_send(&fixture, "90 45 7F");
  midi_rig_send(&fixture, "80 45 7F");
  assert_state(&fixture, 5, "empty");
  midi_rig_send(&fixture, "B0 66 7F");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 1, 1e-6);
  midi_rig_send(&fixture, "B0 07 00");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 0, 1e-6);
  midi_rig_close(&fixture);
}

static void unplugging_ends_the_take_and_fires_nothing(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO);
  fixture.origin = MIDI_FROM_SOFTSTEP;
  midi_rig_hold(&fixture, 2, 0.4);
  midi_rig_step(&fixture, 1, 100);
  midi_rig_step(&fixture, 7, 100);
  midi_abandon(fixture.midi, MIDI_FROM_SOFTSTEP, midi_rig_now(&fixture));
  midi_rig_play(&fixture, 1.5);
  assert_state(&fixture, 1, "playing");
  assert_state(&fixture, 2, "playing");
  assert_near(midi_rig_number(&fixture, "/softstep/pressure/1"), 0, 0);
  midi_greet_softstep(fixture.midi, false, midi_rig_now(&fixture));
  midi_rig_step(&fixture, 1, 100);
  assert_state(&fixture, 1, "recording");
  midi_rig_close(&fixture);
}

static void pressure_and_nav_pad_can_be_bound(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO "bindings:\n"
                                       "- {from: /softstep/pressure/1, to: /loop/2/life}\n"
                                       "- {from: /softstep/nav/up, to: /thru, mode: latching}\n");
  midi_rig_step(&fixture, 1, 25);
  assert_state(&fixture, 1, "recording");
  assert_near(midi_rig_number(&fixture, "/loop/2/life"), 0.25, 1e-6);
  midi_rig_step(&fixture, 1, 0);
  assert_near(midi_rig_number(&fixture, "/loop/2/life"), 0, 1e-6);
  midi_rig_send(&fixture, "B0 52 60");
  midi_rig_send(&fixture, "B0 52 00");
  assert_near(midi_rig_number(&fixture, "/thru"), 1, 0);
  midi_rig_close(&fixture);
}

static void the_pedal_is_steadied_scaled_and_turned_round(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open("midi: {controller: softstep, pedal: {min: 16, max: 116}}\n"
                                  "bindings: [{from: /softstep/pedal, to: /loop/1/life}]");
  fixture.origin = MIDI_FROM_SOFTSTEP;
  midi_greet_softstep(fixture.midi, false, midi_rig_now(&fixture));
  midi_rig_send(&fixture, "B0 56 01"); // An empty socket.
  midi_rig_send(&fixture, "B0 56 00");
  midi_rig_send(&fixture, "B0 56 02");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 0.5, 0);
  midi_rig_send(&fixture, "B0 56 73");
  midi_rig_send(&fixture, "B0 56 72");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 0.99, 1e-6);
  midi_rig_send(&fixture, "B0 56 74");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 1, 1e-6);

  midi_greet_softstep(fixture.midi, true, midi_rig_now(&fixture));
  midi_rig_send(&fixture, "B0 56 00");
  midi_rig_send(&fixture, "B0 56 5B");
  assert_near(midi_rig_number(&fixture, "/loop/1/life"), 0.25, 1e-6);
  midi_rig_close(&fixture);
}

static void a_binding_takes_its_pad_out_of_the_layout(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open(SOLO "bindings:\n"
                         "- {from: /softstep/pad/5, to: /thru, mode: latching}\n"
                         "- {from: /softstep/pad/6, to: /loop/1/redo, mode: double_tap}\n"
                         "- {from: '/softstep/pad/[89]', to: '/loop/[45]/record'}\n");
  midi_rig_hold(&fixture, 5, 0.4);
  midi_rig_hold(&fixture, 9, 0.4);
  midi_rig_hold(&fixture, 1, 0.4);
  assert_indicators(&fixture, "G...G ...G. LOOP");
  assert_near(midi_rig_number(&fixture, "/loop/5/undo_steps"), 1, 0);
  midi_rig_hold(&fixture, 6, 0.2);
  midi_rig_play(&fixture, 0.4);
  assert_state(&fixture, 1, "empty");
  midi_rig_hold(&fixture, 6, 0.2);
  midi_rig_hold(&fixture, 6, 0.2);
  assert_state(&fixture, 1, "playing");
  midi_rig_close(&fixture);
}

static void learning_a_pad_does_not_record_over_its_loop(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO);
  midi_rig_set(&fixture, "/map/learn \"/thru latching\"");
  assert_indicators(&fixture, "..... ..... LERN");
  midi_rig_hold(&fixture, 1, 0.4);
  assert_contains(midi_rig_text(&fixture, "/map/learned"), "/softstep/pad/1");
  midi_rig_hold(&fixture, 1, 0.4);
  assert_indicators(&fixture, "G.... ..... THRU");
  assert_state(&fixture, 1, "empty");
  midi_rig_set(&fixture, "/map/forget /softstep/pad/1");
  midi_rig_hold(&fixture, 1, 0.4);
  assert_state(&fixture, 1, "playing");
  midi_rig_close(&fixture);
}

static void another_device_is_not_taken_for_the_sensors(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO "bindings: [{from: /midi/cc/44, to: /thru}]");
  midi_rig_send(&fixture, "B0 2C 7F");
  assert_near(midi_rig_number(&fixture, "/thru"), 1, 0);
  fixture.origin = 7;
  midi_rig_step(&fixture, 2, 100);
  assert_indicators(&fixture, "..... ..... LOOP");
  fixture.origin = MIDI_FROM_SOFTSTEP;
  midi_rig_send(&fixture, "B0 2C 30");
  assert_state(&fixture, 1, "recording");
  assert_near(midi_rig_number(&fixture, "/thru"), 1, 0);
  midi_rig_close(&fixture);
}

static void overdubbing_and_stopping_show(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO);
  assert_indicators(&fixture, "..... ..... LOOP");
  midi_rig_hold(&fixture, 2, 0.6);
  midi_rig_set(&fixture, "/loop/2/overdub 1");
  assert_indicators(&fixture, ".A... ..... DUB2");
  midi_rig_set(&fixture, "/loop/2/overdub 0");
  assert_indicators(&fixture, ".G... ..... PLY2");
  midi_rig_set(&fixture, "/loop/*/stop");
  assert_indicators(&fixture, ".g... ..... STP2");
  SoftStepIndicators indicators;
  midi_draw(fixture.midi, &indicators);
  assert_int_equal(indicators.leds[1][LED_GREEN], LED_FAST_FLASH);
  midi_rig_set(&fixture, "/loop/*/restart");
  assert_indicators(&fixture, ".G... ..... PLY2");
  midi_rig_close(&fixture);
}

static void pads_follow_the_selected_loop(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open("midi: {controller: softstep, layout: none}\nbindings:\n"
                    "- {from: /softstep/pad/1, to: /selected/cycle}\n"
                    "- {from: /softstep/pad/6, to: /selected, mode: press, value: 1}\n"
                    "- {from: /softstep/pad/7, to: /selected, mode: press, value: 2}");
  assert_indicators(&fixture, "..... G.... LOOP");
  midi_rig_hold(&fixture, 1, 0.2);
  assert_indicators(&fixture, "R.... G.... REC1");
  midi_rig_hold(&fixture, 7, 0.2);
  assert_indicators(&fixture, "..... .G... SEL2");
  midi_rig_hold(&fixture, 6, 0.2);
  assert_indicators(&fixture, "R.... G.... SEL1");
  midi_rig_close(&fixture);
}

static void a_cued_section_and_a_fade_show(void **state) {
  (void)state;
  MidiRig fixture =
      midi_rig_open("{midi: {controller: softstep, layout: solo}, tempo: {bpm: 120}, bindings: ["
                    "{from: /softstep/pad/4, to: /section, value: 1}, {from: /softstep/pad/5, to: "
                    "/section, value: 2}]}");
  assert_indicators(&fixture, "...G. ..... LOOP");
  midi_rig_hold(&fixture, 1, 0.6);
  assert_indicators(&fixture, "G..G. ..... PLY1");
  midi_rig_hold(&fixture, 5, 0.3);
  assert_indicators(&fixture, "a..Ga ..... SEC2");
  midi_rig_play(&fixture, 1);
  assert_indicators(&fixture, "g...G ..... STP1");
  midi_rig_set(&fixture, "/loop/1/fade_in 4");
  midi_rig_set(&fixture, "/master/fade 4");
  assert_indicators(&fixture, "a...G ..... FADE");
  midi_rig_close(&fixture);
}

static void hold_and_the_character_show(void **state) {
  (void)state;
  MidiRig fixture = midi_rig_open(SOLO "bindings:\n"
                                       "- {from: /softstep/pad/3, to: /hold}\n"
                                       "- {from: /softstep/pad/4, to: /character, value: ambient}\n"
                                       "- {from: /softstep/pad/5, to: /loop/*/next_character}\n"
                                       "- {from: /softstep/pad/8, to: /selected/back}");
  assert_indicators(&fixture, "..... ..... LOOP");
  midi_rig_hold(&fixture, 1, 0.4);
  midi_rig_set(&fixture, "/loop/1/hold 1");
  assert_indicators(&fixture, "a.... ..... HLD1");
  SoftStepIndicators indicators;
  midi_draw(fixture.midi, &indicators);
  assert_int_equal(indicators.leds[0][LED_GREEN], LED_ON); // Unlike a fade, which flashes both.
  midi_rig_hold(&fixture, 3, 0.2);
  assert_indicators(&fixture, "a.G.. ..... HOLD");
  midi_rig_hold(&fixture, 3, 0.2);
  assert_indicators(&fixture, "G.... ..... LIVE");
  midi_rig_hold(&fixture, 4, 0.2);
  assert_indicators(&fixture, "G..G. ..... AMBI");
  midi_rig_hold(&fixture, 5, 0.2);
  assert_indicators(&fixture, "G.... ..... WILD");
  midi_rig_hold(&fixture, 8, 0.2);
  assert_indicators(&fixture, "G.... ..... BAK1");
  midi_rig_close(&fixture);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(hold_and_the_character_show),
      cmocka_unit_test(overdubbing_and_stopping_show),
      cmocka_unit_test(a_cued_section_and_a_fade_show),
      cmocka_unit_test(pads_follow_the_selected_loop),
      cmocka_unit_test(solo_records_undoes_and_erases),
      cmocka_unit_test(a_loop_that_is_not_heard_flashes),
      cmocka_unit_test(a_warning_shows_for_a_while),
      cmocka_unit_test(duo_gives_each_player_a_row_and_an_input),
      cmocka_unit_test(the_layout_covers_the_loops_that_there_are),
      cmocka_unit_test(the_note_preset_plays_the_same_layout),
      cmocka_unit_test(unplugging_ends_the_take_and_fires_nothing),
      cmocka_unit_test(pressure_and_nav_pad_can_be_bound),
      cmocka_unit_test(the_pedal_is_steadied_scaled_and_turned_round),
      cmocka_unit_test(a_binding_takes_its_pad_out_of_the_layout),
      cmocka_unit_test(learning_a_pad_does_not_record_over_its_loop),
      cmocka_unit_test(another_device_is_not_taken_for_the_sensors),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
