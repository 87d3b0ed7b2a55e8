// SPDX-License-Identifier: MIT
// The bytes that go to a SoftStep, against those that its maker's software sends.
#include "midi/softstep/driver.h"

#include "fixtures/midi_defaults.h"
#include "fixtures/support.h"
#include "midi/ports.h"

#include <stdio.h>
#include <string.h>

#define SYSEX(body) "F0 00 01 5F 7A 01 00 00 00 00 00 00 00 00 00 00 00 01 " body " F7\n"
#define STANDALONE_OFF                                                                             \
  SYSEX("00 09 00 0B 2B 3A 00 10 03 00 00 00 00 00 00 00 00 50 07 00 00 00 00 02")
#define TETHER_ON SYSEX("00 09 00 0B 2B 3A 00 10 04 01 00 00 00 00 00 00 00 2F 7E 00 00 00 00 02")
#define TETHER_OFF SYSEX("00 09 00 0B 2B 3A 00 10 04 00 00 00 00 00 00 00 00 17 1F 00 00 00 00 00")
#define STANDALONE_ON                                                                              \
  SYSEX("00 09 00 0B 2B 3A 00 10 03 01 00 00 00 00 00 00 00 68 66 00 00 00 00 00")
#define BACKLIGHT_ON SYSEX("00 04 00 05 08 25 01 20 00 00 7B 2C 00 00 00 0C")
#define BACKLIGHT_OFF SYSEX("00 04 00 05 08 25 00 20 00 00 4C 1C 00 00 00 0C")
#define INDEXED(pad, colour, mode)                                                                 \
  "B0 28 " pad "\nB0 29 " colour "\nB0 2A " mode "\nB0 00 00\nB0 00 00\nB0 00 00\n"

typedef struct {
  SoftStepDriver driver;
  SoftStepIndicators indicators;
  double now, free_time;
  char sent[8192];
} Cable;

// Lets time pass, checks the pace, and returns what was sent, a message to a line.
static const char *listen(Cable *cable, double seconds) {
  size_t used = 0;
  cable->sent[0] = '\0';
  for (int step = 0; step < seconds * 4000; step++) {
    DriverMessage message;
    while (driver_next(&cable->driver, &cable->indicators, cable->now, &message)) {
      assert_true(cable->now >= cable->free_time);
      cable->free_time = cable->now + (message.bytes[0] == 0xF0 ? 0.15 : 0.001);
      for (size_t i = 0; i < message.size; i++) {
        assert_true(used + 4 < sizeof cable->sent);
        used += (size_t)snprintf(cable->sent + used, 4, "%02X%c", message.bytes[i],
                                 i + 1 < message.size ? ' ' : '\n');
      }
    }
    cable->now += 0.00025;
  }
  return cable->sent;
}

static void open_and_settle(Cable *cable, ControllerKind controller) {
  const MidiSettings settings = default_settings(controller);
  driver_open(&cable->driver, &settings);
  driver_note_answer(&cable->driver);
  listen(cable, 1);
}

static void hosted_mode_is_entered_and_then_every_led_is_drawn(void **state) {
  (void)state;
  Cable cable = {.indicators.text = "LOOP"};
  const MidiSettings settings = default_settings(CONTROLLER_SOFTSTEP);
  driver_open(&cable.driver, &settings);
  assert_string_equal(listen(&cable, 0.29), STANDALONE_OFF TETHER_ON);
  driver_note_answer(&cable.driver);
  const char *drawn = listen(&cable, 1);
  assert_contains(drawn, INDEXED("00", "00", "00") INDEXED("00", "01", "00"));
  assert_contains(drawn, INDEXED("09", "01", "00") "B0 32 4C\nB0 33 4F\nB0 34 4F\nB0 35 50\n");
  assert_int_equal(strlen(drawn), (20 * 6 + 4) * strlen("B0 00 00\n"));
  assert_string_equal(listen(&cable, 10), "");
  assert_false(driver_is_ignored(&cable.driver, cable.now));
}

static void only_changes_are_sent_and_the_old_colour_goes_first(void **state) {
  (void)state;
  Cable cable = {0};
  open_and_settle(&cable, CONTROLLER_SOFTSTEP);
  cable.indicators.leds[2][LED_RED] = LED_ON;
  assert_string_equal(listen(&cable, 0.1), INDEXED("02", "01", "01"));
  cable.indicators.leds[2][LED_RED] = LED_OFF;
  cable.indicators.leds[2][LED_GREEN] = LED_SLOW_FLASH;
  assert_string_equal(listen(&cable, 0.1), INDEXED("02", "01", "00") INDEXED("02", "00", "02"));
}

static void the_display_skips_what_changes_too_fast(void **state) {
  (void)state;
  Cable cable = {.indicators.text = "REC1"};
  open_and_settle(&cable, CONTROLLER_SOFTSTEP);
  cable.indicators.text[3] = '2';
  assert_string_equal(listen(&cable, 0.02), "B0 35 32\n");
  cable.indicators.text[3] = '3';
  assert_string_equal(listen(&cable, 0.07), "");
  cable.indicators.text[2] = '\0';
  assert_string_equal(listen(&cable, 0.2), "B0 34 20\nB0 35 20\n");
}

static void leaving_darkens_it_and_restores_its_presets(void **state) {
  (void)state;
  Cable cable = {.indicators = {.leds[9][LED_GREEN] = LED_ON, .text = "A"}};
  open_and_settle(&cable, CONTROLLER_SOFTSTEP);
  driver_leave(&cable.driver);
  assert_string_equal(listen(&cable, 5),
                      INDEXED("09", "00", "00") "B0 32 20\n" TETHER_OFF STANDALONE_ON);
  driver_open_to_leave(&cable.driver);
  assert_string_equal(listen(&cable, 5), TETHER_OFF STANDALONE_ON);
}

static void leaving_in_the_middle_of_entering_still_restores(void **state) {
  (void)state;
  Cable cable = {0};
  const MidiSettings settings = default_settings(CONTROLLER_SOFTSTEP);
  driver_open(&cable.driver, &settings);
  assert_string_equal(listen(&cable, 0.01), STANDALONE_OFF);
  driver_leave(&cable.driver);
  const char *sent = listen(&cable, 10);
  const char ending[] = TETHER_OFF STANDALONE_ON;
  assert_string_equal(sent + strlen(sent) - strlen(ending), ending);
}

static void a_silent_device_is_asked_three_times(void **state) {
  (void)state;
  Cable cable = {0};
  MidiSettings settings = default_settings(CONTROLLER_SOFTSTEP);
  settings.leds = LEDS_NONE;
  settings.display = false;
  driver_open(&cable.driver, &settings);
  assert_string_equal(listen(&cable, 4),
                      STANDALONE_OFF TETHER_ON STANDALONE_OFF TETHER_ON STANDALONE_OFF TETHER_ON);
  assert_false(driver_is_ignored(&cable.driver, cable.now));
  assert_string_equal(listen(&cable, 4), "");
  assert_true(driver_is_ignored(&cable.driver, cable.now));
}

static void the_backlight_is_switched_on_request(void **state) {
  (void)state;
  Cable cable = {0};
  MidiSettings settings = default_settings(CONTROLLER_SOFTSTEP);
  settings.backlight = 1;
  driver_open(&cable.driver, &settings);
  assert_contains(listen(&cable, 1), TETHER_ON BACKLIGHT_ON);
  settings.backlight = 0;
  driver_open(&cable.driver, &settings);
  assert_contains(listen(&cable, 1), TETHER_ON BACKLIGHT_OFF);
}

static void the_note_preset_gets_direct_leds_and_no_sysex(void **state) {
  (void)state;
  Cable cable = {0};
  MidiSettings settings = default_settings(CONTROLLER_SOFTSTEP_NOTES);
  settings.backlight = 1;
  driver_open(&cable.driver, &settings);
  assert_null(strstr(listen(&cable, 10), "F0"));
  cable.indicators.leds[0][LED_RED] = LED_ON;
  cable.indicators.leds[9][LED_GREEN] = LED_FAST_FLASH;
  assert_string_equal(listen(&cable, 1), "B0 14 01\nB0 77 03\n");
  driver_leave(&cable.driver);
  assert_string_equal(listen(&cable, 1), "B0 14 00\nB0 77 00\n");
}

static void the_right_port_is_known_by_name(void **state) {
  (void)state;
  assert_int_equal(port_kind("SSCOM", "SSCOM MIDI 1"), PORT_OLD_SOFTSTEP);
  assert_int_equal(port_kind("SoftStep", "SoftStep Control Surface"), PORT_SOFTSTEP);
  assert_false(port_is_softstep(NULL, "SSCOM", "SSCOM MIDI 2"));
  assert_false(port_is_softstep(NULL, "SoftStep", "SoftStep Expander"));
  assert_false(port_is_softstep(NULL, "SoftStep", "SoftStep TRS MIDI Out"));
  assert_false(port_is_softstep(NULL, "SoftStep", "SoftStep CV Out"));
  assert_false(port_is_softstep(NULL, "SoftStep Bootloader", "SoftStep Bootloader MIDI 1"));
  assert_false(port_is_softstep("softstep", "SoftStep Bootloader", "SoftStep Bootloader MIDI 1"));
  assert_true(port_is_softstep("um-one:um-one midi 1", "UM-ONE", "UM-ONE MIDI 1"));
  assert_false(port_is_softstep("UM-ONE", "SSCOM", "SSCOM MIDI 1"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(hosted_mode_is_entered_and_then_every_led_is_drawn),
      cmocka_unit_test(only_changes_are_sent_and_the_old_colour_goes_first),
      cmocka_unit_test(the_display_skips_what_changes_too_fast),
      cmocka_unit_test(leaving_darkens_it_and_restores_its_presets),
      cmocka_unit_test(leaving_in_the_middle_of_entering_still_restores),
      cmocka_unit_test(a_silent_device_is_asked_three_times),
      cmocka_unit_test(the_backlight_is_switched_on_request),
      cmocka_unit_test(the_note_preset_gets_direct_leds_and_no_sysex),
      cmocka_unit_test(the_right_port_is_known_by_name),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
