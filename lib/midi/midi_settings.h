// SPDX-License-Identifier: MIT
// The gig's `midi` keys.
#pragma once

#include "base/settings.h"

typedef enum {
  CONTROLLER_GENERIC,
  CONTROLLER_SOFTSTEP,       ///< In hosted mode, read from its sensors.
  CONTROLLER_SOFTSTEP_NOTES, ///< On its factory NOTE preset.
  CONTROLLER_NONE,           ///< The ALSA sequencer is left alone.
} ControllerKind;

typedef enum { LAYOUT_SOLO, LAYOUT_DUO, LAYOUT_NONE } LayoutKind;
typedef enum { LEDS_AUTO, LEDS_INDEXED, LEDS_DIRECT, LEDS_NONE } LedForm;

/// How sensors make a switch. Levels are on the sensors' scale, up to 127; times are milliseconds.
typedef struct {
  int press, release;
  int full_pressure; ///< Of the sum of a pad's sensors.
  double leak;       ///< A fraction of the next pad's level.
  double debounce, settle, stuck;
  int line;
} PadSettings;

typedef struct {
  int min, max;
  int jitter;
  int invert; ///< 0, 1, or -1 to go by the firmware.
  int line;
} PedalSettings;

typedef struct {
  int controller;      ///< A ControllerKind.
  int layout;          ///< A LayoutKind.
  double hold;         ///< Seconds.
  char *device;        ///< Or null for the names that SoftSteps have.
  SettingList connect; ///< Of SettingText.
  SettingList clock;   ///< Likewise.
  bool rawmidi;
  int leds; ///< A LedForm.
  bool display;
  int backlight; ///< 0, 1, or -1 to leave it.
  PadSettings pads;
  PedalSettings pedal;
  int line;
} MidiSettings;

extern const SettingsSection midi_settings;

/// Checks what one key alone cannot show. On failure `line` says where.
bool midi_settings_check(const MidiSettings *settings, int *line, Error *error);

bool midi_settings_use_softstep(const MidiSettings *settings);

/// Of two lists of SettingText.
bool midi_settings_same_names(const SettingList *a, const SettingList *b);

/// Whether both name the same devices and speak to them alike, so that a reload need not reconnect.
bool midi_settings_share_devices(const MidiSettings *a, const MidiSettings *b);
