// SPDX-License-Identifier: MIT
// Where a loop is in its lap. It runs with the looper's positions, and may have one jump ahead.
#pragma once

#include <stdint.h>

/// A position plus a shift is the count of samples that the loop has played.
typedef struct {
  int64_t origin;     ///< The position at which it first started.
  int64_t shift;      ///< Samples ahead of an ordinary looper, before `jump_at`,
  int64_t next_shift; ///< and from then on.
  int64_t jump_at;
  int64_t home; ///< The shift that it has when it follows nobody; the beat moves it.
} Playhead;

/// The samples played by `position`, not wrapped into the lap.
static inline int64_t playhead_at(const Playhead *playhead, int64_t position) {
  return position - playhead->origin +
         (position < playhead->jump_at ? playhead->shift : playhead->next_shift);
}

/// Replaces any jump that was still to come at position `now`.
static inline void playhead_jump(Playhead *playhead, int64_t now, int64_t at, int64_t shift) {
  playhead->shift = now < playhead->jump_at ? playhead->shift : playhead->next_shift;
  playhead->next_shift = shift;
  playhead->jump_at = at;
}

static inline void playhead_move_home(Playhead *playhead, int64_t now, int64_t at, int64_t by) {
  playhead->home += by;
  playhead_jump(playhead, now, at, playhead->next_shift + by);
}
