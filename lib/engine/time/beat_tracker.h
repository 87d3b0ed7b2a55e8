// SPDX-License-Identifier: MIT
// Estimates the rate and phase of a steady pulse, such as taps or MIDI clock, from a straight line
// through its latest beats. It only does arithmetic, in any one unit of time.
#pragma once

#include <stddef.h>

enum { BEAT_TRACKER_MAX_BEATS = 96 };

/// Start from {0}.
typedef struct {
  double times[BEAT_TRACKER_MAX_BEATS]; ///< The oldest first.
  size_t count;
  double interval; ///< Valid once `count` is 2.
  double latest;   ///< Where the line puts the newest beat.
} BeatTracker;

/// Keeps the newest `memory` beats. One that comes over `max_gap` after the last starts afresh.
void beat_tracker_add(BeatTracker *tracker, double time, size_t memory, double max_gap);
