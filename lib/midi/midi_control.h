// SPDX-License-Identifier: MIT
// A MIDI channel message read as one control and its value, and that control's address.
// Plain data; any thread.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

enum { MIDI_CHANNELS = 16, MIDI_NUMBERS = 128, MIDI_ANY_CHANNEL = 0, MIDI_ADDRESS_SIZE = 32 };

typedef enum {
  MIDI_NOTE,
  MIDI_CC,
  MIDI_PROGRAM,
  MIDI_PROGRAM_NUMBER, ///< From here on, a channel has one of each and `number` is 0.
  MIDI_BEND,
  MIDI_PRESSURE,
  MIDI_KINDS,
} MidiKind;

typedef struct {
  MidiKind kind;
  int channel; ///< From 1, or MIDI_ANY_CHANNEL.
  int number;
} MidiControl;

/// False for anything but a whole note, control change, program change, bend or channel pressure.
/// `value` is -1 to 1 for a bend, 1 for a program, 0 for either form of note-off, else 0 to 127.
bool midi_control_decode(const uint8_t *bytes, size_t size, MidiControl *control, double *value);

/// How many controls of this kind a channel has.
int midi_kind_count(MidiKind kind);

/// Writes an address such as /midi/1/cc/7.
void midi_control_format(MidiControl control, char address[MIDI_ADDRESS_SIZE]);

/// The reverse, in any letter case. The error says what is wrong with the address.
bool midi_control_parse(const char *address, MidiControl *control, Error *error);
