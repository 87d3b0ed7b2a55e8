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

#include "loop/living/jump.h"
#include "loop/living/lap.h"
#include "loop/living/memory.h"

/// How far beyond what it is sounding a loop tells the others what it will play.
#define FOLLOW_FORESIGHT_SECONDS 0.13

/// What a loop knows of one other.
typedef struct {
  Memory taught;   ///< By the take, for good; no moments if the other was silent then.
  Memory learned;  ///< Since, with forgetting.
  int64_t latest;  ///< The last of the other's moments that was compared with them.
  int64_t strayed; ///< The last of those in which the other strayed from its take.
  int64_t join;    ///< The latest in that sound.
  double guess;    ///< The moment of the take that it was thought to have reached by then.
  float trust;     ///< How well it has lately been recognised.
} KnownLoop;

typedef struct {
  const Lap *lap; ///< Borrowed.
  size_t loop;
  size_t loops;
  int64_t moment_size;
  float kept; ///< Of a match, from one moment to the next.
  KnownLoop others[LOOPER_MAX_LOOPS];
  int leader;       ///< A loop, or NO_LOOP.
  int last_leader;  ///< The one that left the playhead where it is.
  int64_t unled;    ///< Samples played since it last had one.
  double target;    ///< The moment of the take that it last made for,
  int64_t targeted; ///< and the leader's moment then.
} Follower;

Follower follower_make(const Lap *lap, const LooperSizes *sizes, size_t loop);
void follower_clear(Follower *follower);

/// Learns what the others play during the step's block.
void follower_learn(Follower *follower, const LoopStep *step);

/// Compares all that is new of the others with what it remembers, unless `coupling` is 0. Chooses
/// the leader, if it `may_be_led`.
void follower_hear(Follower *follower, const LoopStep *step, float coupling, bool may_be_led);

/// Whether the playhead should jump during the next block or so: to where the leader is, or with no
/// leader left, back to its own time. A loop that `keeps_form` does not follow a leader that
/// strays.
bool follower_steer(Follower *follower, const LoopStep *step, bool keeps_form, Jump *jump);

/// The loop that the slot starting at position `at` should answer, and with which `cell`; or
/// NO_LOOP.
int follower_answer(const Follower *follower, const LoopStep *step, size_t slot, int64_t at,
                    size_t *cell);
