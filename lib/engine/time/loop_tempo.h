// SPDX-License-Identifier: MIT
// Takes a tempo from the loops: which of them leads, and how many beats its lap has. It only does
// arithmetic, in the looper's positions.
#pragma once

#include "loop/looper.h"

#define TEMPO_MIN_BPM 20.0
#define TEMPO_MAX_BPM 300.0

/// Set `rate` and `asked_bpm`, and start the rest from 0.
typedef struct {
  double rate;      ///< Positions in a second.
  double asked_bpm; ///< What the player expects, or 0.
  int leader;
  int64_t length;  ///< Of the leader's take; 0 to count its bars again.
  double bar;      ///< Quarter notes in a bar when the lap was counted.
  double quarters; ///< Quarter notes in the leader's lap.
} LoopTempo;

/// The loop that leads, whose lap then has `quarters`; null if no loop that is free of the beat
/// plays. `bar` is in quarter notes. `present_bpm` is 0 with no tempo.
const LoopReading *loop_tempo_follow(LoopTempo *tempo, const LoopReading *loops, int count,
                                     double bar, double present_bpm);
