// SPDX-License-Identifier: MIT
// What a slot should play instead of what it has: another of the take's cells, a sound that nobody
// played, or one that suits the live player. It never allocates, and its work does not grow with
// the take.
#pragma once

#include "base/rng.h"
#include "loop/living/genome.h"
#include "loop/living/lap.h"

typedef struct {
  const Lap *lap;
  const Genome *genome;
  size_t slot;
  float tolerance;  ///< The most that form_distance() may be.
  float growth;     ///< As morph_growth() gives it.
  float randomness; ///< As in LifeRates.
  uint32_t key;     ///< As form_key() gives it.
  Rng *rng;
} SlotChoice;

/// The most slots that a long note takes with it when it moves.
enum { LONGEST_MOVED_NOTE = 16 };

/// Whether `cell` can play in the slot, within the tolerance and without cutting up a note.
bool choice_allows(const SlotChoice *choice, size_t cell);

/// Another cell than the slot has, that could come next and keeps the lap's harmony. False if there
/// is none.
bool choice_swap(const SlotChoice *choice, size_t *swapped);

/// Changes one thing in `recipe`, so that it makes a new sound. False if it finds no such change.
bool choice_mutate(const SlotChoice *choice, Recipe *recipe);

/// What to play under the pitch classes `harmony`. That is `usual`, unless another cell or a
/// transposition fits better by enough for this much `listen`. Of the transpositions it considers
/// all if the choice has growth, and else only the one that has been `made`, which may be null.
Recipe choice_accompany(const SlotChoice *choice, const Recipe *usual, const Recipe *made,
                        const float *harmony, float listen);
