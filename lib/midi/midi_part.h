// SPDX-License-Identifier: MIT
// The rig's part for MIDI. The ALSA sequencer, the `midi_in` port and events files all arrive
// here. Control thread; times are on the clock of ParamMessage.time.
#pragma once

#include "midi/softstep/indicators.h"
#include "rig/rig.h"

typedef struct Midi Midi;

/// Who sent a message. Numbers from 0 up are the caller's own, one for each other device.
enum {
  MIDI_FROM_RIG = -1, ///< `midi_in` or an events file: a SoftStep's messages and others, mixed.
  MIDI_FROM_SOFTSTEP = -2,
};

/// The values of /status/controller_state.
typedef enum {
  CONTROLLER_NOT_WANTED,
  CONTROLLER_NO_SEQUENCER,
  CONTROLLER_WAITING,
  CONTROLLER_CONNECTED,
} ControllerState;

/// rig_part gives its Midi.
extern const RigPart midi_part;

/// One whole message; anything else is ignored. True if it came from a SoftStep's pad or pedal.
bool midi_receive(Midi *midi, int origin, const uint8_t *bytes, size_t size, double time);

/// The sender has gone, or some of its messages were lost: ends whatever it holds.
void midi_abandon(Midi *midi, int origin, double time);

/// The gig's SoftStep has just been connected.
void midi_greet_softstep(Midi *midi, bool old_firmware, double time);

/// Carries the same SoftStep over from the rig before a reload.
void midi_adopt_softstep(Midi *midi, const Midi *old);

/// What the gig's SoftStep should show now.
void midi_draw(Midi *midi, SoftStepIndicators *indicators);

/// Sets /status/controller_state and /status/controller.
void midi_publish_status(Midi *midi, ControllerState state, const char *text);
