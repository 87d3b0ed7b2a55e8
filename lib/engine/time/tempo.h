// SPDX-License-Identifier: MIT
// The shared tempo and its /tempo addresses: set, tapped, or followed from JACK transport, MIDI
// clock, the first loop or Ableton Link. Control thread.
//
// The tempo counts quarter notes, as MIDI clock does. A *beat* is the note that the time signature
// counts: in 7/8 it is an eighth, and a bar is 3.5 quarter notes.
#pragma once

#include "engine/engine.h"
#include "engine/time/quantiser.h"
#include "engine/time/timeline.h"

/// Borrows `timeline`.
Tempo *tempo_new(ParamTable *table, const EngineSettings *settings, const Timeline *timeline,
                 int codec_rate);
void tempo_free(Tempo *tempo);

void tempo_follow_transport(Tempo *tempo, const EngineTransport *transport);
void tempo_follow_midi_clock(Tempo *tempo, const uint8_t *bytes, size_t size, double time);
EngineBeat tempo_describe(const Tempo *tempo, double time);

/// What an Ableton Link session needs to know.
typedef struct {
  bool chosen;         ///< /tempo/source is `link`.
  bool shares_playing; ///< /tempo/link_start_stop is on.
  uint32_t edits;      ///< Grows when the player changes the tempo or the bar line.
  double bpm;          ///< Unrounded; 0 with no tempo.
  double quarter;      ///< Quarter notes since a bar line.
  double bar;          ///< Quarter notes in a bar.
  bool has_loops, loops_play;
} TempoForLink;
TempoForLink tempo_for_link(const Tempo *tempo, double time);

/// Takes the session's tempo, and its position in quarter notes as it is heard at `time`.
void tempo_follow_link(Tempo *tempo, double bpm, double quarter, double time);

/// While there are peers, loading a scene changes neither the tempo nor its source.
void tempo_count_link_peers(Tempo *tempo, int peers);

/// Follows the loops, publishes /tempo/beat and updates the Song.
void tempo_poll(Tempo *tempo, const LoopReading *loops, int count);

/// Any thread.
Song *tempo_song(const Tempo *tempo);

Quantise tempo_quantise(const Tempo *tempo);

/// The beats or bars that switches are quantised to, in input frames; otherwise no grid.
Grid tempo_grid(const Tempo *tempo);

/// The bar lines or beats, in input frames, whatever switches are quantised to. No grid with no
/// tempo.
Grid tempo_bar_grid(const Tempo *tempo);
Grid tempo_beat_grid(const Tempo *tempo);

/// Whether the first loop sets the tempo, so that there is none before it.
bool tempo_comes_from_loops(const Tempo *tempo);

/// Input frames in a bar; 0 with no tempo.
double tempo_bar_frames(const Tempo *tempo);

/// Any thread. Quarter notes in a bar.
double tempo_bar_quarters(const Tempo *tempo);

/// Block thread. The beats of the time signature, in input frames.
LooperBeat tempo_beat(const Tempo *tempo);

/// Any thread. Quarter notes a minute, or 0 if there is no tempo.
double tempo_bpm(const Tempo *tempo);
