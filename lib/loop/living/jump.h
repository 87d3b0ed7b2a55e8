// SPDX-License-Identifier: MIT
// When a playhead may jump, so that no note is cut short or entered in its middle. It never
// allocates.
#pragma once

#include "loop/core/playhead.h"
#include "loop/living/analysis.h"

typedef struct {
  int64_t at;          ///< A position.
  int64_t by;          ///< Samples of the lap.
  int64_t rests_until; ///< The position at which the next whole note comes.
} Jump;

/// A splice takes this long, so a jump comes as much before the note that it is for.
#define JUMP_SPLICE_SECONDS 0.012

/// Finds the first time from position `from` on at which `motion` can skip `by` samples, with a
/// rest of at most `longest_rest` seconds. False if the note that is sounding offers none.
bool jump_between_notes(const TakeAnalysis *analysis, const Motion *motion, int64_t from,
                        int64_t by, double longest_rest, Jump *jump);
