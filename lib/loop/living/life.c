// SPDX-License-Identifier: MIT
#include "loop/living/life.h"

#include "loop/core/vector.h"

static const float USUAL_CHANGE = 0.085F; // At life 0.5,
static const float USUAL_SECONDS = 3.5F;  // in a lap of this length.

Temper life_temper(float life, float seconds, bool first) {
  const float wildness = fmaxf(2.0F * life - 1.0F, 0.0F);
  // A long lap comes round less often, so it changes more each time, but stays recognisable.
  const float usual = USUAL_CHANGE * clamped(sqrtf(seconds / USUAL_SECONDS), 0.75F, 1.4F);
  const float change = wildness > 0.0F ? powf(usual, 1.0F - wildness) : usual * 2.0F * life;
  return (Temper){.change = first ? change * wildness : change,
                  .daring = fminf(0.92F * powf(2.0F * life, 1.3F), 1.0F),
                  .whim = 0.5F + 1.5F * wildness,
                  .drift = 6.0F * life * life * life,
                  .drift_seconds = 8.0F * powf(0.15F, wildness)};
}
