// SPDX-License-Identifier: MIT
#include "loop/living/life.h"

#include "loop/core/vector.h"

// Geometric in `life`: `usual` at 0.5, and `wildest` at 1.
static float between(float usual, float wildest, float life) {
  return usual * powf(wildest / usual, 2.0F * life - 1.0F);
}

Temper life_temper(float life, float laps) {
  // A loop starts as its take, and comes into its life over its first laps.
  const float youth = fminf(between(2.0F, 0.02F, life), LIFE_YOUTH_LAPS);
  const float age = clamped(laps / youth, 0.0F, 1.0F);
  const float grown = age * age;
  return (Temper){.freedom = grown * fminf(2.0F * life, 1.0F),
                  .handover_seconds = between(0.35F, 0.06F, fmaxf(life, 0.5F)),
                  .fatigue_seconds = between(4.0F, 0.5F, life),
                  .drift = grown * life * life,
                  .drift_seconds = between(2.5F, 0.6F, fmaxf(life, 0.5F))};
}
