// SPDX-License-Identifier: MIT
// The plugin's atom ports: MIDI, the transport and choices of files come in, and notices about
// the files and the project go out. Audio thread, but for host_events_init.
#pragma once

#include "tools/plugin/crossing.h"

#include <lv2/atom/forge.h>

typedef struct {
  LV2_URID midi, position, get, set, property, value, changed;
  LV2_URID bar, bar_beat, beat, beat_unit, beats_per_bar, bpm, speed, frame;
  LV2_URID files[FILE_KINDS];
} HostUrids;

typedef struct {
  Crossing *crossing;
  HostUrids urids;
  LV2_Atom_Forge forge;
  EngineTransport transport; ///< As it was at `transport_frame`. Its tempo is 0 until one is known.
  double speed;
  int64_t transport_frame;
  bool must_tell_files;
  unsigned told_revision, told_changes;
  FileChoice choice; ///< Too large for the stack of an audio thread.
} HostEvents;

void host_events_init(HostEvents *events, Crossing *crossing, LV2_URID_Map *map);

/// Queues what the two sequences hold for the control thread, in order. Either may be null. `first`
/// is the cycle's first frame. True if anything was queued.
bool host_events_read(HostEvents *events, const LV2_Atom_Sequence *midi,
                      const LV2_Atom_Sequence *messages, int64_t first);

/// Fills `sequence`, which may be null.
void host_events_write(HostEvents *events, LV2_Atom_Sequence *sequence);
