// SPDX-License-Identifier: MIT
// All that the `life` control sets.
#pragma once

enum { LIFE_YOUTH_LAPS = 4 }; ///< From then on, a loop's age makes no difference.

typedef struct {
  float freedom;          ///< The share of weight that may leave the take as it was played.
  float handover_seconds; ///< From one head to the next.
  float fatigue_seconds;  ///< In which a head tires, and recovers.
  float drift;            ///< From 0 to 1.
  float drift_seconds;
} Temper;

/// For a loop that has played `laps` times the length of its take.
Temper life_temper(float life, float laps);
