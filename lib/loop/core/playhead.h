// SPDX-License-Identifier: MIT
// Where a loop is in its lap at each position. A *place* counts samples of the lap at speed 1, and
// is not wrapped. The playhead may have one jump ahead of it. It belongs to the block thread.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/// Even motion from one position on.
typedef struct {
  int64_t since;
  double place; ///< At that position.
  double speed; ///< Negative for backward.
} Motion;

static inline double motion_place(const Motion *motion, int64_t position) {
  return motion->place + (double)(position - motion->since) * motion->speed;
}

typedef struct {
  int64_t started; ///< The position at which it began to sound.
  int64_t origin;  ///< Where a lap starts if it runs at speed 1 and follows nobody.
  int64_t shift;   ///< Samples by which leaders have moved it on, with the jump that is to come.
  Motion before;   ///< Until `after` begins.
  Motion after;
  int64_t rests_until; ///< It is silent from its latest jump up to this position.

  double beats;         ///< That a lap lasts; 0 if it is not held to the beat.
  double first_beat;    ///< One on which a lap starts.
  int64_t kept_beat_at; ///< The position at which it was last held to the beat,
  uint32_t beat_leaps;  ///< and the looper's count of the beat's leaps then.
} Playhead;

static inline const Motion *playhead_motion(const Playhead *playhead, int64_t position) {
  return position < playhead->after.since ? &playhead->before : &playhead->after;
}

static inline double playhead_place(const Playhead *playhead, int64_t position) {
  return motion_place(playhead_motion(playhead, position), position);
}

/// The same as a whole sample.
static inline int64_t playhead_at(const Playhead *playhead, int64_t position) {
  return (int64_t)floor(playhead_place(playhead, position));
}

/// Starts it from silence, at the top of the lap. It stays held to the beat if it was.
static inline void playhead_start(Playhead *playhead, int64_t at, double speed) {
  playhead->started = playhead->origin = at;
  playhead->shift = 0;
  playhead->before = playhead->after = (Motion){at, 0.0, speed};
  playhead->rests_until = INT64_MIN;
}

/// Replaces any jump that was still to come at position `now`.
static inline void playhead_move(Playhead *playhead, int64_t now, Motion motion) {
  playhead->before = *playhead_motion(playhead, now);
  playhead->after = motion;
  playhead->rests_until = INT64_MIN;
}

/// Skips `by` samples of the lap at position `at`, as well as any that were to be skipped.
static inline void playhead_skip(Playhead *playhead, int64_t now, int64_t at, double by) {
  playhead_move(playhead, now,
                (Motion){at, motion_place(&playhead->after, at) + by, playhead->after.speed});
}

/// A skip that follows a leader.
static inline void playhead_shift(Playhead *playhead, int64_t now, int64_t at, int64_t by) {
  playhead->shift += by;
  playhead_skip(playhead, now, at, (double)by);
}

/// A skip that puts it `sooner` samples earlier in time for good.
static inline void playhead_advance(Playhead *playhead, int64_t now, int64_t at, int64_t sooner) {
  playhead->origin -= sooner;
  playhead_skip(playhead, now, at, round((double)sooner * playhead->after.speed));
}

/// Back at speed 1, it jumps to where it would have been.
static inline void playhead_set_speed(Playhead *playhead, int64_t now, double speed) {
  if (speed != playhead->after.speed) {
    const double place = speed == 1.0 ? (double)(now - playhead->origin + playhead->shift)
                                      : floor(motion_place(&playhead->after, now));
    playhead_move(playhead, now, (Motion){now, place, speed});
  }
}
