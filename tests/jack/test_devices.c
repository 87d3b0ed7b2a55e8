// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/support.h"
#include "jack/devices.h"

#include <stdlib.h>
#include <string.h>

static const char CARDS[] =
    " 0 [PCH            ]: HDA-Intel - HDA Intel PCH\n"
    "                      HDA Intel PCH at 0xf1240000 irq 131\n"
    " 1 [Gen            ]: USB-Audio - Scarlett 2i2 4th Gen\n"
    "                      Focusrite Scarlett 2i2 4th Gen at usb-0000:00:14.0-2, high speed\n"
    " 2 [M4             ]: USB-Audio - M4\n"
    "                      MOTU M4 at usb-0000:00:14.0-3, high speed\n"
    " 3 [acp63          ]: acp63 - acp63\n"
    "                      LENOVO-21F8-ThinkPadT14sGen4\n"
    " 4 [Microphone     ]: USB-Audio - Yeti Stereo Microphone\n"
    "                      Blue Microphones Yeti Stereo Microphone at usb-0000:00:14.0-1\n"
    "10 [C920           ]: USB-Audio - HD Pro Webcam C920\n"
    "                      HD Pro Webcam C920 at usb-0000:00:14.0-4, high speed\n";

static int set_up(void **state) {
  *state = mem_new(1, sizeof(Devices));
  return 0;
}

static int tear_down(void **state) {
  devices_clear(*state);
  free(*state);
  return 0;
}

static void add(Devices *devices, const char *name, const char *aliases) {
  devices_add(devices, &(PortListing){name, aliases, strstr(name, ":capture"), true}, CARDS);
}

static const char *input(const Devices *devices, const char *device, int channel) {
  const DevicePort *port = devices_find(devices, &(DeviceChannel){device, channel, true});
  return port ? port->name : "nothing";
}

static void jackd_has_the_names_of_its_card(void **state) {
  add(*state, "system:capture_1", "alsa_pcm:hw:Gen:out1\n");
  add(*state, "system:capture_2", "alsa_pcm:hw:1,0:out2\n");
  add(*state, "system:playback_1", "alsa_pcm:hw:CARD=Gen,DEV=0:in1\n");
  assert_string_equal(input(*state, "scarlett", 1), "system:capture_1");
  assert_string_equal(input(*state, "Focusrite", 2), "system:capture_2");
  assert_string_equal(input(*state, "interface", 2), "system:capture_2");
  assert_string_equal(input(*state, "Scarlett", 3), "nothing");
  assert_string_equal(input(*state, "MOTU", 1), "nothing");
  char *list = devices_list(*state, false);
  assert_string_equal(list, "\"Scarlett 2i2 4th Gen\"");
  free(list);
}

static void no_microphone_is_an_interface(void **state) {
  static const char *const microphones[][2] = {
      {"system:capture_1", "alsa_pcm:hw:0:out1\n"},
      {"Internes Audio Analog Stereo:capture_FL", "alsa:pcm:0:front:0:capture:capture_0\n"},
      {"Audio Coprocessor Pro:capture_AUX0", "alsa:acp:acp63:0:capture:capture_0\n"},
      {"Tiger Lake-LP Smart Sound Digital Microphone:capture_FL", "\n"},
      {"C920 PRO HD Analog Stereo:capture_FL", "alsa:pcm:10:front:10:capture:capture_0\n"},
      {"Yeti Analog Stereo:capture_FL", "alsa:acp:Microphone:0:capture:capture_0\n"},
      {"Logitech USB Headset Mono:capture_MONO", "\n"},
  };
  for (size_t i = 0; i < COUNT_OF(microphones); i++) {
    add(*state, microphones[i][0], microphones[i][1]);
    assert_true(devices_is_microphone(devices_port(*state, microphones[i][0])));
  }
  add(*state, "ThinkPad Dock USB Audio Mono:capture_MONO", "\n");
  add(*state, "WH-1000XM4:capture_MONO", "bluez_input.00_11:capture_0\n");
  assert_string_equal(input(*state, "interface", 1), "nothing");
  assert_string_equal(input(*state, "Internes", 1), microphones[1][0]);
}

static void split_inputs_go_by_their_numbers(void **state) {
  static const char *const arriving[] = {"M4 Line In R:capture_MONO", "M4 Mic In 2R:capture_MONO",
                                         "M4 Line In L:capture_MONO", "M4 Mic In 1L:capture_MONO"};
  for (size_t i = 0; i < COUNT_OF(arriving); i++) {
    add(*state, arriving[i], "alsa:acp:M4:3:capture:capture_0\n");
  }
  static const size_t order[] = {3, 1, 2, 0};
  for (int i = 0; i < 4; i++) {
    assert_string_equal(input(*state, "motu", i + 1), arriving[order[i]]);
  }
  assert_string_equal(input(*state, "Line In", 1), "M4 Line In L:capture_MONO");
  add(*state, "Desk 18 Input 10:capture_MONO", "\n");
  add(*state, "Desk 18 Input 1:capture_MONO", "\n");
  add(*state, "Desk 18 Input 9:capture_MONO", "\n");
  assert_string_equal(input(*state, "Desk", 2), "Desk 18 Input 9:capture_MONO");
}

static void a_whole_card_is_preferred_to_its_parts(void **state) {
  const char *aliases = "alsa:acp:Gen:4:capture:capture_0\n";
  add(*state, "Scarlett 2i2 4th Gen Input 1 Mic/Inst/Line:capture_MONO", aliases);
  add(*state, "Scarlett 2i2 4th Gen Gen:capture_AUX0", aliases);
  add(*state, "Scarlett 2i2 4th Gen Input 2 Mic/Inst/Line:capture_MONO", aliases);
  add(*state, "Scarlett 2i2 4th Gen Gen:capture_AUX1", aliases);
  assert_string_equal(input(*state, "interface", 2), "Scarlett 2i2 4th Gen Gen:capture_AUX1");
  assert_string_equal(input(*state, "interface", 3), "nothing");
}

static void a_second_interface_neither_steals_a_wire_nor_adds_channels(void **state) {
  add(*state, "M4 Pro:capture_AUX0", "alsa:acp:M4:0:capture:capture_0\n");
  add(*state, "Scarlett:capture_MONO", "alsa:acp:Gen:0:capture:capture_0\n");
  assert_string_equal(input(*state, "interface", 1), "M4 Pro:capture_AUX0");
  assert_string_equal(input(*state, "interface", 2), "nothing");
  const DeviceChannel in_use = {"interface", 1, true, "Scarlett:capture_MONO"};
  assert_string_equal(devices_find(*state, &in_use)->name, in_use.near);
}

static void what_a_device_plays_is_not_its_input(void **state) {
  devices_add(*state, &(PortListing){"Scarlett USB:monitor_FL", "\n", .captures = true}, CARDS);
  assert_string_equal(input(*state, "Scarlett", 1), "nothing");
  devices_add(*state, &(PortListing){"Scarlett USB:capture_1", "\n", .captures = true}, "");
  assert_string_equal(input(*state, "Scarlett", 1), "Scarlett USB:capture_1");
}

static void the_default_outputs_are_of_one_device(void **state) {
  devices_add(*state, &(PortListing){"Effects:playback_FL", "\n"}, "");
  assert_string_equal(devices_playback(*state, 1)->name, "Effects:playback_FL");
  add(*state, "Mono:playback_MONO", "\n");
  add(*state, "HDMI:playback_FL", "\n");
  assert_string_equal(devices_playback(*state, 1)->name, "Mono:playback_MONO");
  assert_null(devices_playback(*state, 2));
}

#define device_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
  const struct CMUnitTest tests[] = {
      device_test(jackd_has_the_names_of_its_card),
      device_test(no_microphone_is_an_interface),
      device_test(split_inputs_go_by_their_numbers),
      device_test(a_whole_card_is_preferred_to_its_parts),
      device_test(a_second_interface_neither_steals_a_wire_nor_adds_channels),
      device_test(what_a_device_plays_is_not_its_input),
      device_test(the_default_outputs_are_of_one_device),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
