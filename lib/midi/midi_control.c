// SPDX-License-Identifier: MIT
#include "midi/midi_control.h"

#include "base/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char PREFIX[] = "/midi/";
static const char *const KIND_NAMES[] = {"note", "cc",       "program", "program_number",
                                         "bend", "pressure", NULL};

static bool is_whole_channel_message(const uint8_t *bytes, size_t size) {
  if (size < 2 || bytes[0] < 0x80 || bytes[0] >= 0xF0 || bytes[1] >= 0x80) {
    return false;
  }
  const bool has_one_data_byte = bytes[0] >= 0xC0 && bytes[0] < 0xE0;
  return has_one_data_byte || (size >= 3 && bytes[2] < 0x80);
}

bool midi_control_decode(const uint8_t *bytes, size_t size, MidiControl *control, double *value) {
  if (!is_whole_channel_message(bytes, size)) {
    return false;
  }
  const int channel = (bytes[0] & 0x0F) + 1;
  switch (bytes[0] & 0xF0) {
  case 0x80:
  case 0x90:
    *control = (MidiControl){MIDI_NOTE, channel, bytes[1]};
    *value = bytes[0] >= 0x90 ? bytes[2] : 0;
    return true;
  case 0xB0:
    *control = (MidiControl){MIDI_CC, channel, bytes[1]};
    *value = bytes[2];
    return true;
  case 0xC0:
    *control = (MidiControl){MIDI_PROGRAM, channel, bytes[1]};
    *value = 1;
    return true;
  case 0xD0:
    *control = (MidiControl){MIDI_PRESSURE, channel, 0};
    *value = bytes[1];
    return true;
  case 0xE0: {
    const int bend = bytes[2] * 128 + bytes[1] - 8192;
    *control = (MidiControl){MIDI_BEND, channel, 0};
    *value = bend / (bend < 0 ? 8192.0 : 8191.0);
    return true;
  }
  default:
    return false;
  }
}

int midi_kind_count(MidiKind kind) {
  return kind < MIDI_PROGRAM_NUMBER ? MIDI_NUMBERS : 1;
}

void midi_control_format(MidiControl control, char address[MIDI_ADDRESS_SIZE]) {
  char channel[16] = "";
  char number[16] = "";
  if (control.channel != MIDI_ANY_CHANNEL) {
    snprintf(channel, sizeof channel, "%d/", control.channel);
  }
  if (midi_kind_count(control.kind) > 1) {
    snprintf(number, sizeof number, "/%d", control.number);
  }
  snprintf(address, MIDI_ADDRESS_SIZE, "%s%s%s%s", PREFIX, channel, KIND_NAMES[control.kind],
           number);
}

// Reads a part of an address as a number that is written the one usual way, or gives -1.
static int part_as_number(const char *part, size_t length) {
  const bool plain = length >= 1 && length <= 3 && strspn(part, "0123456789") == length &&
                     (part[0] != '0' || length == 1);
  return plain ? (int)strtol(part, NULL, 10) : -1;
}

bool midi_control_parse(const char *address, MidiControl *control, Error *error) {
  if (strncasecmp(address, PREFIX, strlen(PREFIX)) != 0) {
    return error_set(error, "%.100s is not a MIDI control, such as /midi/cc/7", address);
  }
  const char *part = address + strlen(PREFIX);
  size_t length = strcspn(part, "/");
  *control = (MidiControl){.channel = MIDI_ANY_CHANNEL};
  if (isdigit((unsigned char)part[0])) {
    control->channel = part_as_number(part, length);
    if (control->channel < 1 || control->channel > MIDI_CHANNELS) {
      return error_set(error, "%.100s: write the channel as 1 to 16, or leave it out for any",
                       address);
    }
    part += length + (part[length] == '/');
    length = strcspn(part, "/");
  }
  char word[MIDI_ADDRESS_SIZE];
  snprintf(word, sizeof word, "%.*s", (int)length, part);
  const int kind = suggest_find(word, KIND_NAMES);
  if (kind < 0) {
    char remedy[128];
    suggest_remedy(word, KIND_NAMES, remedy, sizeof remedy);
    return error_set(error, "%.100s: \"%s\" is no kind of MIDI control; %s", address, word, remedy);
  }
  control->kind = (MidiKind)kind;
  part += length;
  if (midi_kind_count(control->kind) == 1) {
    return !part[0] ||
           error_set(error, "%.100s: end the address at \"%s\"", address, KIND_NAMES[kind]);
  }
  control->number = part[0] ? part_as_number(part + 1, strlen(part + 1)) : -1;
  return (control->number >= 0 && control->number < MIDI_NUMBERS) ||
         error_set(error, "%.100s: end the address with a number from 0 to 127, as in %s%s/60",
                   address, PREFIX, KIND_NAMES[kind]);
}
