// SPDX-License-Identifier: MIT
// The beat as it is sent to other programs by MIDI clock and JACK transport, and the addresses that
// control that. Control thread, unless a function says otherwise.
#pragma once

#include "engine/time/clock_sender.h"
#include "engine/time/timeline.h"
#include "param/table.h"

typedef struct Song Song;

/// What the callback needs to send one cycle's clock. Frames count from the engine's start.
typedef struct {
  ClockBeat beat; ///< The beat as it leaves the audio ports.
  int64_t first;  ///< The cycle's first frame.
  double delay;   ///< Frames by which the MIDI port must lag the audio ports.
  bool sends_clock;
  bool is_timebase;
} SongCycle;

/// Borrows `timeline`.
Song *song_new(ParamTable *table, const Timeline *timeline);
void song_free(Song *song);

/// `beat` is in input frames.
void song_update(Song *song, const ClockBeat *beat, bool follows_transport);

/// While this is set, the song counts as playing even if no loop does.
void song_set_playing_on(Song *song, bool playing_on);
bool song_is_playing_on(const Song *song);

/// Callback, after engine_process. `midi_latency` is the MIDI port's playback latency in frames.
SongCycle song_cycle(Song *song, int midi_latency);

/// For a follower outside JACK: the next message that is due within `seconds`, and its time on the
/// clock of ParamMessage.time. False if there is none.
bool song_next_message(const Song *song, ClockSender *sender, double seconds, uint8_t *status,
                       double *time);
