// SPDX-License-Identifier: MIT
// What tempo.c and tempo_follow.c share. Private to this folder; control thread.
#pragma once

#include "base/triple_buffer.h"
#include "engine/time/beat_tracker.h"
#include "engine/time/loop_tempo.h"
#include "engine/time/tempo.h"

#include <math.h>

/// A clock that has been silent for this long has stopped.
#define TEMPO_CLOCK_GAP_SECONDS 0.5

enum { TEMPO_LINK_MEMORY = 15 };

struct Tempo {
  const Timeline *timeline;
  Param *bpm, *beats_per_bar, *beat_unit, *source, *quantise, *beat;
  double quarter_frames; ///< Frames in a quarter note; 0 with no tempo.
  double downbeat;       ///< An input frame on which a bar starts.
  BeatTracker taps;
  int tap_count;
  uint32_t starts;     ///< Counts the starts of the song.
  uint32_t moves;      ///< Counts the messages of an outside clock that were followed.
  double moved_frame;  ///< The input frame of the latest such message.
  TripleBuffer *beats; ///< Of LooperBeat, for the block thread.
  Song *song;

  // MIDI clock.
  BeatTracker ticks;
  int64_t next_tick; ///< The place of the next tick in the song.
  bool song_stopped;

  // JACK transport.
  EngineTransport earlier_transport; ///< An earlier report, to measure the transport's speed.
  bool transport_counts_quarters;    ///< Its tempo is in quarter notes, whatever its beat is.

  // Ableton Link.
  Param *link_peers, *link_start_stop;
  uint32_t edits;                          ///< Counts the player's changes of tempo or bar line.
  double frame_offsets[TEMPO_LINK_MEMORY]; ///< Input frame minus time, in frames, at each report.
  size_t link_reports;

  // The loops.
  bool loops_play;
  bool had_loops;
  LoopTempo from_loop;
  double gig_bpm; ///< Or 0.
};

static inline TempoSource tempo_source(const Tempo *tempo) {
  return (TempoSource)param_load(tempo->source);
}

enum { TEMPO_MAX_BEAT_UNIT = 32 };

static inline bool tempo_is_beat_unit(double unit) {
  return unit >= 1 && unit <= TEMPO_MAX_BEAT_UNIT && unit == exp2(round(log2(unit)));
}

/// Quarter notes from the start of the bar that `frame` is in; 0 with no tempo.
double tempo_quarter_at(const Tempo *tempo, double frame);

/// Moves the bar lines so that `frame` lies `quarter` quarter notes after one.
void tempo_move(Tempo *tempo, double quarter, double frame);

/// The same, with a tempo that was measured or received. A tempo out of range changes nothing.
void tempo_adopt(Tempo *tempo, double bpm, double quarter, double frame);
