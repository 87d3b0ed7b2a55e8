// SPDX-License-Identifier: MIT
#include "loop/living/life.h"

#include "loop/core/vector.h"

static const float USUAL_CHANGE = 0.085F; // At life 0.5,
static const float USUAL_SECONDS = 3.5F;  // in a lap of this length.
static const float DISSOLVES_FROM = 0.7F; // Morph.

LifeRates life_rates(float life, float seconds, bool first) {
  const float excess = fmaxf(2.0F * life - 1.0F, 0.0F);
  // A long lap comes round less often, so it changes more each time, but stays recognisable.
  const float usual = USUAL_CHANGE * clamped(sqrtf(seconds / USUAL_SECONDS), 0.75F, 1.4F);
  const float change = excess > 0.0F ? powf(usual, 1.0F - excess) : usual * 2.0F * life;
  return (LifeRates){.change = first ? change * excess : change,
                     .away = fminf(0.92F * powf(2.0F * life, 1.3F), 1.0F),
                     .randomness = 0.5F + 1.5F * excess,
                     .drift = 6.0F * life * life * life,
                     .drift_seconds = 8.0F * powf(0.15F, excess)};
}

float morph_growth(float morph) {
  return fminf(powf(morph / DISSOLVES_FROM, 0.6F), 1.0F);
}

float morph_dissolve(float morph) {
  return clamped((morph - DISSOLVES_FROM - 1e-4F) / (1.0F - DISSOLVES_FROM - 2e-4F), 0.0F, 1.0F);
}

float form_tolerance(float form) {
  return 0.06F + 1.2F * powf(1.0F - form, 1.5F);
}
