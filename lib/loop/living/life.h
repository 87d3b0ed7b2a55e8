// SPDX-License-Identifier: MIT
// What the `life`, `morph` and `form` controls set.
#pragma once

#include "loop/core/config.h"

typedef struct {
  float change;     ///< The share of the slots that change in a lap.
  float away;       ///< The share that may differ from the take at once.
  float randomness; ///< How much chance counts in the choice of a cell.
  float drift;      ///< Of the colour, in dB.
  float drift_seconds;
} LifeRates;

/// For a lap that lasts `seconds`, which is the loop's `first` or a later one.
LifeRates life_rates(float life, float seconds, bool first);

/// From 0 to 1: the share of the slots that may play grown sounds.
float morph_growth(float morph);
/// From 0 to 1: how far the loop has passed into the paper's prediction.
float morph_dissolve(float morph);

/// The greatest distance, as form.h measures it, that a slot's sound may have from the take's.
float form_tolerance(float form);
