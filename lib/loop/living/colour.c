// SPDX-License-Identifier: MIT
#include "loop/living/colour.h"

static const float MELD_SECONDS = 6.0F;
// Short of all the way, or loops that all meld would have nothing to hold their common colour.
static const float MOST_MELD = 0.92F;
static const float FAINTEST_OCTAVE = 1e-6F;
static const float GLIDE_SECONDS = 0.03F;
enum { EDGES = EAR_OCTAVES - 1, STEP = 256 };

static float sum_of(const float *octaves) {
  float sum = 0.0F;
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    sum += octaves[octave];
  }
  return sum;
}

void tint_colour(const Tint *tint, const float *octaves, float *colour) {
  const float floor = FAINTEST_OCTAVE * sum_of(octaves) + 1e-30F;
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    colour[octave] = 10.0F * log10f(octaves[octave] + floor) + tint->meld[octave];
  }
  const float mean = sum_of(colour) / EAR_OCTAVES;
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    colour[octave] -= mean;
  }
}

void tint_meld(Tint *tint, const float *octaves, const Company *company, size_t loop, float meld,
               float seconds) {
  float own[EAR_OCTAVES];
  float apart[EAR_OCTAVES] = {0};
  float heard = 0.0F;
  tint_colour(&(Tint){0}, octaves, own);
  for (size_t other = 0; other < company->loops; other++) {
    if (other != loop && company->companions[other].presence == PRESENCE_PLAYING) {
      vector_add(apart, company->companions[other].colour, 1.0F, EAR_OCTAVES);
      vector_add(apart, own, -1.0F, EAR_OCTAVES);
      heard++;
    }
  }
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    const float wanted =
        MOST_MELD * meld * clamped(apart[octave] / fmaxf(heard, 1), -TINT_MOST_DB, TINT_MOST_DB);
    const float step = (wanted - tint->meld[octave]) * seconds / MELD_SECONDS;
    tint->meld[octave] = sane(tint->meld[octave] + step, 2 * TINT_MOST_DB);
  }
}

void tint_drift(Tint *tint, const Temper *temper, Rng *rng, float seconds) {
  const float kept = expf(-seconds / temper->drift_seconds);
  const float push = temper->drift * sqrtf(1.0F - kept * kept);
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    const float walk = kept * tint->drift[octave] + push * rng_normal(rng);
    tint->drift[octave] = clamped(walk, -TINT_MOST_DB / 2, TINT_MOST_DB / 2);
  }
}

void tint_gains(const Tint *tint, const float *octaves, float *gains) {
  float power = 0.0F;
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    gains[octave] = powf(10.0F, (tint->meld[octave] + tint->drift[octave]) / 20.0F);
    power += gains[octave] * gains[octave] * octaves[octave];
  }
  const float balance = sqrtf((sum_of(octaves) + 1e-30F) / (power + 1e-30F));
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    gains[octave] *= balance;
  }
}

// A high shelf as a state-variable filter (Simper), which stays calm while its gain moves.
typedef struct {
  float a1, a2, a3;
  float root; // Of its gain,
  float step; // and how that moves with each sample.
} HighShelf;

static const float DAMPING = (float)M_SQRT2;

// From the logarithm of one gain to that of another, in `count` samples.
static HighShelf shelf_make(float hz, float from, float to, size_t count, int rate) {
  const float root = expf(0.5F * from);
  const float g = tanf((float)M_PI * fminf(hz / (float)rate, 0.45F)) * sqrtf(root);
  const float a1 = 1.0F / (1.0F + g * (g + DAMPING));
  return (HighShelf){a1, g * a1, g * g * a1, root, (expf(0.5F * to) - root) / (float)count};
}

static float shelf_run(HighShelf *shelf, float *state, float input) {
  const float high = input - state[1];
  const float band = shelf->a1 * state[0] + shelf->a2 * high;
  const float low = state[1] + shelf->a2 * state[0] + shelf->a3 * high;
  state[0] = 2.0F * band - state[0];
  state[1] = 2.0F * low - state[1];
  const float root = shelf->root += shelf->step;
  return low + root * (DAMPING * band + root * (input - low - DAMPING * band));
}

static void run_step(Equaliser *equaliser, const float *gains, int rate, float *samples,
                     size_t count) {
  const Equaliser before = *equaliser;
  float *levels = equaliser->levels;
  const float share = fminf((float)count / (GLIDE_SECONDS * (float)rate), 1.0F);
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    levels[octave] = sane(levels[octave] + share * (logf(gains[octave]) - levels[octave]), 20.0F);
  }
  float gain = expf(before.levels[0]);
  const float slope = (expf(levels[0]) - gain) / (float)count;
  HighShelf shelves[EDGES];
  for (int edge = 0; edge < EDGES; edge++) {
    shelves[edge] =
        shelf_make(ldexpf(EAR_LOWEST_EDGE_HZ, edge), before.levels[edge + 1] - before.levels[edge],
                   levels[edge + 1] - levels[edge], count, rate);
  }
  for (size_t i = 0; i < count; i++) {
    gain += slope;
    float sample = gain * samples[i];
    for (int edge = 0; edge < EDGES; edge++) {
      sample = shelf_run(&shelves[edge], equaliser->states[edge], sample);
    }
    samples[i] = sane(sample, SHAPE_LOUDEST_SAMPLE);
  }
  for (int edge = 0; edge < EDGES; edge++) {
    equaliser->states[edge][0] = sane(equaliser->states[edge][0], 1e6F);
    equaliser->states[edge][1] = sane(equaliser->states[edge][1], 1e6F);
  }
}

void equaliser_run(Equaliser *equaliser, const float *gains, int rate, float *samples,
                   size_t count) {
  for (size_t done = 0; done < count; done += STEP) {
    run_step(equaliser, gains, rate, samples + done, count - done < STEP ? count - done : STEP);
  }
}
