// SPDX-License-Identifier: MIT
// Where the audio has got to, and how the clock maps onto it. A *frame* counts the driver's
// samples since the engine was made. The callback moves the timeline on; any thread may read it.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/// How far back a switch may act, whether it arrived late or was quantised.
#define TIMELINE_MAX_PAST_SECONDS 2.0

typedef struct Timeline {
  int rate;                ///< Hz. Constant.
  _Atomic int64_t claimed; ///< The frame after the latest cycle that has begun.
  _Atomic double epoch;    ///< The time of frame 0, going by that cycle.
  atomic_int period;       ///< Frames in that cycle, or in the longest if they differ.
  atomic_int grain;        ///< Cycles start on multiples of this.
  atomic_int capture;      ///< Frames from the player, through the input rack, to the loops.
  atomic_int playback;     ///< Frames from the output ports to the player.
  atomic_int loop_racks;   ///< Frames by which the racks after the loops delay them.
  int extra;               ///< Frames of round trip that the driver does not know of. Constant.
} Timeline;

/// Callback. Returns the cycle's first frame. `longest` is EngineCycle's.
int64_t timeline_begin_cycle(Timeline *timeline, int frames, int longest, double time);

/// Frames from an output frame to the input frame that the player makes on hearing it.
static inline int timeline_round_trip(const Timeline *timeline) {
  return timeline->capture + timeline->playback + timeline->extra;
}

/// The input frame that holds what the player did at `time`, where 0 means now. While the audio
/// stands still, it stays close to where the audio will go on.
double timeline_frame_at(const Timeline *timeline, double time);

/// Whether the audio had stopped well before `time`.
bool timeline_stands_still(const Timeline *timeline, double time);

/// The time at which the player made an input frame.
double timeline_time_of(const Timeline *timeline, int64_t frame);

static inline int64_t greatest_common_divisor(int64_t a, int64_t b) {
  while (b != 0) {
    const int64_t rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}
