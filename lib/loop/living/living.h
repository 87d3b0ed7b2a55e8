// SPDX-License-Identifier: MIT
// The living algorithm: each lap descends from the last, and follows the other loops and the
// player. docs/algorithm.md explains it. Fit and free it off the block thread; the rest never
// allocates.
#pragma once

#include "loop/living/colour.h"
#include "loop/living/follow.h"

typedef struct {
  Material material;
  Lap lap;
  Follower follower;
  Tint tint;
  Rng rng;
  float owed_changes;            ///< Keeps the number in each lap near to what life asks for.
  int64_t foreseen;              ///< The position up to which slots have been chosen,
  int64_t settled;               ///< and that up to which they have been chosen for good.
  bool at_home;                  ///< Nothing has moved since it was the take.
  int answered;                  ///< The loop that the latest slot answers, or FOLLOW_NOBODY.
  float pulls[LOOPER_MAX_LOOPS]; ///< Each loop's share in what it plays now.
} Living;

Living *living_fit(const Take *take, const Shape *shape, size_t loop, uint64_t seed);
void living_free(Living *living);

/// One block of a loop.
typedef struct {
  const Shape *shape;
  const LoopControls *controls;
  Company *company;
  Playhead *playhead;
  int64_t position; ///< At which the block is heard.
} LivingBlock;

/// Tells the company what the loop is about to play. All loops do so before any steps.
void living_announce(const Living *living, const LivingBlock *block);

/// Moves the playhead and chooses the cells for the block, which `lap` then holds.
void living_step(Living *living, const LivingBlock *block);

/// The gain of each octave.
void living_gains(const Living *living, float *gains);
