// SPDX-License-Identifier: MIT
#include "loop/living/choice.h"

#include "loop/core/vector.h"

// What a cell costs in a slot, in units of which a poor join is about 1.
static const float COST_OF_SHORTFALL = 4.0F;
static const float COST_OF_EACH_USE = 0.35F;
static const float COST_OF_ACCENT_DB = 0.03F; // For each dB from the slot's own cell.
static const float COST_OF_STEP_DB = 0.06F;   // For each dB across a join with no attack.
static const float COST_OF_HARMONY = 6.0F;    // For the cosine lost to the take's pitch classes.
static const float MOST_ACCENT_DB = 20.0F;    // So a finger's squeak does not become a chord.
static const float MOST_SHORTFALL = 0.25F;
static const float MOST_SHORTFALL_LISTENING = 0.6F;
// A join is judged this far before it, where the ear's window does not yet hold the attack.
static const double JOIN_SECONDS = 0.04;

static float cosine(const float *a, const float *b, size_t count) {
  return vector_dot(a, b, count) / (vector_norm(a, count) * vector_norm(b, count) + 1e-30F);
}

static float decibels_apart(const Material *material, float a, float b) {
  const float floor = 1e-3F * material->mean.power + 1e-20F;
  return fabsf(10.0F * log10f((a + floor) / (b + floor)));
}

// Of going on at sample `to` of the take after it has played up to `from`.
static float join_cost(const Material *material, int64_t from, int64_t to, bool attack) {
  const int64_t back = material_samples(material, JOIN_SECONDS);
  const Moment *played = material_moment_at(material, from - back);
  const Moment *expected = material_moment_at(material, to - back);
  const float unlike = 1.0F - vector_dot(played->bands, expected->bands, EAR_BANDS);
  return attack ? 2.0F * unlike
                : 4.0F * unlike +
                      COST_OF_STEP_DB * decibels_apart(material, played->power, expected->power);
}

// Of a cell's length, its loudness, and its join to the slot before.
static float fit_cost(const Lap *lap, size_t slot, size_t index) {
  const Material *material = lap->material;
  const Cell *cell = &material->cells[index];
  return COST_OF_SHORTFALL * lap_shortfall(lap, slot, index) +
         COST_OF_ACCENT_DB * decibels_apart(material, cell->power, material->cells[slot].power) +
         join_cost(material, lap_source_end(lap, lap_previous(lap, slot)), cell->start,
                   cell->attack);
}

static void add_classes(float *sum, const Lap *lap, size_t slot, size_t cell) {
  const Material *material = lap->material;
  vector_add(sum, material->cells[cell].classes,
             (float)material->cells[slot].length / (float)material->take->size.length /
                 (material->mean.power + 1e-20F),
             EAR_CLASSES);
}

size_t choice_vary(const Lap *lap, size_t slot, float whim, Rng *rng) {
  enum { MOST_TRIED = 48 }; // Bounds the time that a long take needs.
  const Material *material = lap->material;
  const size_t count = material->cell_count;
  float home[EAR_CLASSES] = {0};
  float others[EAR_CLASSES] = {0};
  for (size_t other = 0; other < count; other++) {
    add_classes(home, lap, other, other);
    if (other != slot) {
      add_classes(others, lap, other, lap->slots[other].cell);
    }
  }
  size_t best = lap->slots[slot].cell;
  float least_cost = INFINITY;
  for (size_t tried = 0; tried < count && tried < MOST_TRIED; tried++) {
    const size_t cell = count <= MOST_TRIED ? tried : rng_below(rng, (uint32_t)count);
    if (cell == lap->slots[slot].cell || cell == slot ||
        lap_shortfall(lap, slot, cell) > MOST_SHORTFALL ||
        decibels_apart(material, material->cells[cell].power, material->cells[slot].power) >
            MOST_ACCENT_DB) {
      continue;
    }
    float cost = fit_cost(lap, slot, cell) + whim * rng_uniform(rng);
    for (size_t other = 0; other < count; other++) {
      cost += lap->slots[other].cell == cell ? COST_OF_EACH_USE : 0.0F;
    }
    float classes[EAR_CLASSES] = {0};
    vector_add(classes, others, 1.0F, EAR_CLASSES);
    add_classes(classes, lap, slot, cell);
    cost -= COST_OF_HARMONY / whim * cosine(classes, home, EAR_CLASSES);
    if (cost < least_cost) {
      least_cost = cost;
      best = cell;
    }
  }
  return best;
}

// Amplitudes less their mean, so that noise fits nothing.
static void profile(const float *classes, float *amplitudes) {
  float mean = 0.0F;
  for (int i = 0; i < EAR_CLASSES; i++) {
    amplitudes[i] = sqrtf(classes[i]);
    mean += amplitudes[i] / EAR_CLASSES;
  }
  for (int i = 0; i < EAR_CLASSES; i++) {
    amplitudes[i] -= mean;
  }
}

// From -1 to 1. A rest in the take accompanies nothing.
static float consonance(const Material *material, size_t index, const float *played) {
  const Cell *cell = &material->cells[index];
  float own[EAR_CLASSES];
  profile(cell->classes, own);
  return cosine(own, played, EAR_CLASSES) * cell->power /
         (cell->power + 0.003F * material->mean.power + 1e-20F);
}

size_t choice_accompany(const Lap *lap, size_t slot, size_t usual, const float *harmony,
                        float listen) {
  const Material *material = lap->material;
  float played[EAR_CLASSES];
  profile(harmony, played);
  size_t best = usual;
  const float reluctance = 0.05F + 1.2F * (1.0F - listen) * (1.0F - listen);
  float most = consonance(material, usual, played) + reluctance;
  for (size_t cell = 0; cell < material->cell_count; cell++) {
    const float fit = consonance(material, cell, played);
    if (fit > most && lap_shortfall(lap, slot, cell) <= MOST_SHORTFALL_LISTENING) {
      // Among cells of one chord, this favours the one that carries on from the last.
      const float merit = fit - 0.05F * fit_cost(lap, slot, cell);
      best = merit > most ? cell : best;
      most = fmaxf(merit, most);
    }
  }
  return best;
}
