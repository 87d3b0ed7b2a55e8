// SPDX-License-Identifier: MIT
#include "base/mem.h"
#include "fixtures/support.h"
#include "jack/devices.h"

#include <stdio.h>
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
    " 5 [Audio          ]: USB-Audio - USB Audio\n"
    "                      Generic USB Audio at usb-0000:00:14.0-8, high speed\n"
    " 6 [USB            ]: USB-Audio - Jabra SPEAK 510 USB\n"
    "                      Jabra SPEAK 510 USB at usb-0000:00:14.0-5, full speed\n"
    " 7 [CODEC          ]: USB-Audio - USB Audio CODEC\n"
    "                      Burr-Brown from TI USB Audio CODEC at usb-0000:00:14.0-6, full speed\n"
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
      {"USB Audio Line Input:capture_FL", "alsa:acp:Audio:5:capture:capture_0\n"},
      {"USB Audio Front Microphone:capture_FL", "\n"},
      {"Speak 510 Mono:capture_MONO", "alsa:pcm:6:hw:6:capture:capture_0\n"},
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
  add(*state, "PCM2902 Analog Stereo:capture_FL", "alsa:acp:CODEC:1:capture:capture_0\n");
  assert_string_equal(input(*state, "interface", 1), "PCM2902 Analog Stereo:capture_FL");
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

// The nodes' names are those of alsa-ucm-conf, in the order of the card's channels. A digit before
// each gives its ports, and `-` marks a node that only repeats others.
static const char *const SPLIT_CARDS[][12] = {
    {"MiniFuse 2", "2Main Output L/R", "2Loopback L/R"},
    {"MiniFuse 2", "1Mic/Line/Inst 1 (L)", "1Mic/Line/Inst 2 (R)", "-Stereo Input 1+2 L/R"},
    {"Audient iD4", "1XLR Microphone", "1DI Input"},
    {"Audient iD4", "2XLR Microphone", "2Line Input"},
    {"Audient iD4", "2Headphones / Monitor", "2Speaker"},
    {"EVO4", "1Mic 1 / Line 1 / Instrument", "1Mic 2 / Line 2", "1Loopback (L)", "1Loopback (R)",
     "-Loopback"},
    {"KATANA", "2Processed Signal", "2DI Capture"},
    {"KATANA", "2Music Playback", "2DI Playback"},
    {"FLOW 8", "1Mic 1", "1Mic 2", "1Line/Inst 5 (L)", "1Line/Inst(HiZ) 6 (R)",
     "2Master/Monitor L/R", "-Line-56 L/R"},
    {"UMC204HD 192k", "2Line A", "2Line B"},
    {"Scarlett 18i20", "2Line Output 1+2", "2Line Output 3+4", "2Headphones 1", "2S/PDIF Output"},
    {"Scarlett 4i4", "2Headphones / Line 1-2", "2Line 3-4"},
    {"M4", "2Headphone + Monitor Out", "2Line Out"},
    {"M4", "1Mic In 1L", "1Mic In 2R", "1Line In L", "1Line In R", "-Stereo Mic In 1L+1R",
     "-Stereo Line In L+R"},
    {"Desk", "2Aux", "1Talkback"},
    {"Traktor Kontrol Z1", "2Line Out", "2Headphone Out"},
    {"Revelator IO 44", "2Playback L/R", "2Virtual Output A L/R", "2Virtual Output B L/R"},
};

static void check_split_card(Devices *devices, const char *const *card, bool backwards) {
  size_t nodes = 0;
  while (card[nodes + 1]) {
    nodes++;
  }
  char name[128];
  for (size_t i = 0; i < nodes; i++) {
    const char *node = card[backwards ? nodes - i : i + 1];
    for (int port = 0; port < (*node == '1' ? 1 : 2); port++) {
      snprintf(name, sizeof name, "%s %s:capture_%d", card[0], node + 1, port);
      add(devices, name, "\n");
    }
  }
  int channel = 1;
  for (const char *const *node = card + 1; *node && **node != '-'; node++) {
    for (int port = 0; port < **node - '0'; port++) {
      snprintf(name, sizeof name, "%s %s:capture_%d", card[0], *node + 1, port);
      assert_string_equal(input(devices, card[0], channel++), name);
    }
  }
  assert_string_equal(input(devices, card[0], channel), "nothing");
  devices_clear(devices);
}

static void split_cards_are_in_the_order_of_their_sockets(void **state) {
  for (size_t i = 0; i < COUNT_OF(SPLIT_CARDS); i++) {
    check_split_card(*state, SPLIT_CARDS[i], false);
    check_split_card(*state, SPLIT_CARDS[i], true);
  }
}

static void a_whole_card_serves_only_where_its_parts_do_not(void **state) {
  const char *aliases = "alsa:acp:Gen:4:playback:playback_0\n";
  add(*state, "Scarlett Gen:playback_AUX0", aliases);
  add(*state, "Scarlett Gen:playback_AUX1", aliases);
  add(*state, "Scarlett Gen:playback_AUX2", aliases);
  devices_add(*state, &(PortListing){"Scarlett Line 1-2:playback_FL", aliases}, CARDS);
  devices_add(*state, &(PortListing){"Scarlett Line 1-2:playback_FR", aliases}, CARDS);
  add(*state, "HDMI:playback_FL", "\n");
  assert_string_equal(devices_find(*state, &(DeviceChannel){"interface", 2})->name,
                      "Scarlett Line 1-2:playback_FR");
  assert_string_equal(devices_find(*state, &(DeviceChannel){"interface", 3})->name,
                      "Scarlett Gen:playback_AUX2");
  assert_string_equal(devices_playback(*state, 1)->name, "Scarlett Line 1-2:playback_FL");
}

static void a_second_interface_neither_steals_a_wire_nor_adds_channels(void **state) {
  add(*state, "M4 Pro:capture_AUX0", "alsa:acp:M4:0:capture:capture_0\n");
  add(*state, "Scarlett:capture_MONO", "alsa:acp:Gen:0:capture:capture_0\n");
  assert_string_equal(input(*state, "interface", 1), "M4 Pro:capture_AUX0");
  assert_string_equal(input(*state, "interface", 2), "nothing");
  const DeviceChannel in_use = {"interface", 1, true, "Scarlett:capture_MONO"};
  assert_string_equal(devices_find(*state, &in_use)->name, in_use.near);
  const char *lasting = devices_lasting_name(devices_port(*state, in_use.near));
  assert_string_equal(
      devices_find(*state, &(DeviceChannel){"interface", 1, true, .only = lasting})->name,
      in_use.near);
  assert_null(devices_find(*state, &(DeviceChannel){"interface", 1, true, .only = "MiniFuse 2"}));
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
      device_test(split_cards_are_in_the_order_of_their_sockets),
      device_test(a_whole_card_serves_only_where_its_parts_do_not),
      device_test(a_second_interface_neither_steals_a_wire_nor_adds_channels),
      device_test(what_a_device_plays_is_not_its_input),
      device_test(the_default_outputs_are_of_one_device),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
