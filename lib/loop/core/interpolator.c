// SPDX-License-Identifier: MIT
#include "loop/core/interpolator.h"

#include "loop/core/vector.h"

enum { ZERO_CROSSINGS = 16 };
// Of the sample rate. With the Blackman window, the stop band is 74 dB down from 0.5 on.
static const float CUTOFF = 0.42F;

static void design(Interpolator *interpolator, float slowing) {
  const float half = ZERO_CROSSINGS * slowing;
  const int reach = ((int)ceilf(half) + 7) / 8 * 8; // Whole vectors.
  interpolator->slowing = slowing;
  interpolator->reach = reach;
  for (int phase = 0; phase <= INTERPOLATOR_PHASES; phase++) {
    float *taps = interpolator->taps[phase];
    for (int tap = 0; tap < 2 * reach; tap++) {
      const float apart = (float)(tap - reach + 1) - (float)phase / INTERPOLATOR_PHASES;
      const float angle = 2.0F * (float)M_PI * CUTOFF * apart / slowing;
      const float bell = cosf((float)M_PI * fminf(fabsf(apart) / half, 1.0F));
      taps[tap] = (0.34F + bell * (0.5F + 0.16F * bell)) * (angle != 0 ? sinf(angle) / angle : 1);
    }
    const float sum = vector_sum(taps, 2 * (size_t)reach);
    for (int tap = 0; tap < 2 * reach; tap++) {
      taps[tap] /= sum;
    }
  }
}

void interpolator_read(Interpolator *interpolator, const float *samples, double place, double speed,
                       float *values, size_t count) {
  if (fabs(speed) == 1.0 && place == floor(place)) {
    for (int64_t i = 0; i < (int64_t)count; i++) {
      values[i] = samples[(int64_t)place + i * (int64_t)speed];
    }
    return;
  }
  // In steps, so that a pedal's sweep does not design a filter for every block.
  const float slowing = fmaxf(ceilf(16.0F * (float)fabs(speed)) / 16.0F, 1.0F);
  if (slowing != interpolator->slowing) {
    design(interpolator, slowing);
  }
  const size_t width = 2 * (size_t)interpolator->reach;
  for (size_t i = 0; i < count; i++) {
    const double at = place + (double)i * speed;
    const double before = floor(at);
    const double phase = (at - before) * INTERPOLATOR_PHASES;
    const int row = phase < INTERPOLATOR_PHASES ? (int)phase : INTERPOLATOR_PHASES - 1;
    const float share = (float)(phase - row);
    const float *first = samples + (int64_t)before - interpolator->reach + 1;
    const float value = vector_dot(first, interpolator->taps[row], width);
    values[i] =
        share > 0.0F
            ? value + share * (vector_dot(first, interpolator->taps[row + 1], width) - value)
            : value;
  }
}
