// SPDX-License-Identifier: MIT
// MIDI controls as addresses under /midi. There are thousands, so each is declared only when
// something is connected to it. Control thread, or inside rig_new.
#pragma once

#include "midi/midi_control.h"
#include "rig/rig.h"

typedef struct MidiSources MidiSources;

/// The rig's map part must be open, and outlive the result.
MidiSources *midi_sources_new(Rig *rig);
void midi_sources_free(MidiSources *sources);

/// `origin` is the caller's own number for the sender.
void midi_sources_receive(MidiSources *sources, int origin, MidiControl control, double value,
                          double time);

/// True if a connection reads `control`, on its channel or on any.
bool midi_sources_is_bound(const MidiSources *sources, MidiControl control);

/// The sender has gone: lets go of what it holds. Faders stay where they are.
void midi_sources_abandon(MidiSources *sources, int origin, double time);
