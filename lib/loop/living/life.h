// SPDX-License-Identifier: MIT
// All that the `life` control sets.
#pragma once

#include <stdbool.h>

typedef struct {
  float change; ///< The share of the slots that change in a lap.
  float daring; ///< The share that may be away from home at once.
  float whim;   ///< How much chance counts in the choice of a cell.
  float drift;  ///< Of the colour, in dB.
  float drift_seconds;
} Temper;

/// For a lap that lasts `seconds`, which is the loop's `first` or a later one.
Temper life_temper(float life, float seconds, bool first);

/// Whether `life` is so low that the loop is the take itself.
static inline bool life_is_still(float life) {
  return life < 0.005F;
}
