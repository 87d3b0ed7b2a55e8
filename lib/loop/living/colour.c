// SPDX-License-Identifier: MIT
#include "loop/living/colour.h"

static const float MELD_SECONDS = 6.0F;
// Short of all the way, or loops that all meld would have nothing to hold their common colour.
static const float MOST_MELD = 0.92F;
static const float FAINTEST_OCTAVE = 1e-6F;

void colour_levels(const Colour *colour, const float *octaves, float *levels) {
  const float floor = FAINTEST_OCTAVE * vector_sum(octaves, OCTAVES) + 1e-30F;
  for (int octave = 0; octave < OCTAVES; octave++) {
    levels[octave] = 10.0F * log10f(octaves[octave] + floor) + colour->meld[octave];
  }
  const float mean = vector_sum(levels, OCTAVES) / OCTAVES;
  for (int octave = 0; octave < OCTAVES; octave++) {
    levels[octave] -= mean;
  }
}

void colour_meld(Colour *colour, const float *octaves, const Ensemble *ensemble, size_t loop,
                 float meld, float seconds) {
  float own[OCTAVES];
  float apart[OCTAVES] = {0};
  float heard = 0.0F;
  colour_levels(&(Colour){0}, octaves, own);
  for (size_t other = 0; other < ensemble->count; other++) {
    if (other != loop && ensemble->loops[other].presence == PRESENCE_PLAYING) {
      vector_add(apart, ensemble->loops[other].colour, 1.0F, OCTAVES);
      vector_add(apart, own, -1.0F, OCTAVES);
      heard++;
    }
  }
  for (int octave = 0; octave < OCTAVES; octave++) {
    const float wanted = MOST_MELD * meld *
                         clamped(apart[octave] / fmaxf(heard, 1), -COLOUR_MOST_DB, COLOUR_MOST_DB);
    const float step = (wanted - colour->meld[octave]) * seconds / MELD_SECONDS;
    colour->meld[octave] = sane(colour->meld[octave] + step, 2 * COLOUR_MOST_DB);
  }
}

void colour_drift(Colour *colour, const LifeRates *rates, Rng *rng, float seconds) {
  const float kept = expf(-seconds / rates->drift_seconds);
  const float push = rates->drift * sqrtf(1.0F - kept * kept);
  for (int octave = 0; octave < OCTAVES; octave++) {
    const float walk = kept * colour->drift[octave] + push * rng_normal(rng);
    colour->drift[octave] = clamped(walk, -COLOUR_MOST_DB / 2, COLOUR_MOST_DB / 2);
  }
}

void colour_gains(const Colour *colour, const float *octaves, float *gains) {
  float power = 0.0F;
  for (int octave = 0; octave < OCTAVES; octave++) {
    gains[octave] = powf(10.0F, (colour->meld[octave] + colour->drift[octave]) / 20.0F);
    power += gains[octave] * gains[octave] * octaves[octave];
  }
  const float balance = sqrtf((vector_sum(octaves, OCTAVES) + 1e-30F) / (power + 1e-30F));
  for (int octave = 0; octave < OCTAVES; octave++) {
    gains[octave] *= balance;
  }
}
