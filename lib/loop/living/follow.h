// SPDX-License-Identifier: MIT
// How a loop plays what went with what it hears.
//
// Its *leader* is a live player or a loop that outranks it, whose sound it recognises. The loop
// moves its playhead to the place that went with that sound. The other loops it only *answers*:
// when one plays a variation, the loop takes the cell that went with it into its own next slot.
// So time passes one way through the band, and loops that hear each other cannot chase each other.
//
// Only making and clearing allocate; in between it belongs to the block thread.
#pragma once

#include "loop/core/company.h"
#include "loop/core/playhead.h"
#include "loop/living/lap.h"
#include "loop/living/memory.h"

enum { FOLLOW_NOBODY = -1 };
/// How far beyond what it is sounding a loop tells the others what it will play.
#define FOLLOW_FORESIGHT_SECONDS 0.13

/// What a loop knows of one other.
typedef struct {
  Memory taught;  ///< By the take, for good; no moments if the other was silent then.
  Memory learned; ///< Since, with forgetting.
  int64_t latest; ///< The last of the other's moments that was compared with them.
  int64_t join;   ///< The latest in that sound.
  double guess;   ///< The moment of the take that it was thought to have reached by then.
  float trust;    ///< How well it has lately been recognised.
} Acquaintance;

typedef struct {
  const Lap *lap; ///< Borrowed.
  size_t loop;
  size_t loops;
  int64_t moment_size;
  float kept; ///< Of a match, from one moment to the next.
  Acquaintance others[LOOPER_MAX_LOOPS];
  int leader;       ///< A loop, or FOLLOW_NOBODY.
  int last_leader;  ///< The one that left the playhead where it is.
  int64_t unled;    ///< Samples played since it last had one.
  double target;    ///< The moment of the take that it last made for,
  int64_t targeted; ///< and the leader's moment then.
} Follower;

Follower follower_make(const Lap *lap, const Shape *shape, size_t loop);
void follower_clear(Follower *follower);

/// Learns what the others play while this loop plays from position `from` up to `to`.
void follower_learn(Follower *follower, const Company *company, const Playhead *playhead,
                    int64_t from, int64_t to);

/// Compares all that is new of the others with what it remembers, and chooses the leader. It has
/// none if `coupling` is 0, and follows no other loop's time in its `first_lap`.
void follower_hear(Follower *follower, const Company *company, float coupling, bool first_lap);

typedef struct {
  int64_t at;    ///< A position.
  int64_t shift; ///< As in Playhead.
} Jump;

/// Whether the playhead should jump, at position `soonest` or later: to where the leader is, or
/// with no leader left, back to the shift `home`.
bool follower_steer(Follower *follower, const Company *company, const Playhead *playhead,
                    float coupling, int64_t home, int64_t soonest, Jump *jump);

/// The loop that the slot starting at position `at` should answer, and with which `cell`; or
/// FOLLOW_NOBODY.
int follower_answer(const Follower *follower, const Company *company, size_t slot, int64_t at,
                    float coupling, size_t *cell);
