// SPDX-License-Identifier: MIT
#include "loop/living/material.h"

#include "base/mem.h"
#include "loop/core/vector.h"
#include "loop/living/attacks.h"

#include <stdlib.h>

static const double LONGEST_CELL_SECONDS = 0.6;
static const double SHORTEST_CELL_SECONDS = 0.05;
// A short take is cut finer, so that it has cells to exchange, but not finer than this.
static const double FINEST_CUT_SECONDS = 0.25;
enum { LEAST_CELLS = 5 };
// How long a pick's noise lasts, which must not be heard again in a lead-in.
static const double ATTACK_SECONDS = 0.06;
static const double SOFT_ATTACK_SECONDS = 0.02;

static void add_moment(Moment *sum, const Moment *moment, float weight) {
  vector_add(sum->bands, moment->bands, weight, EAR_BANDS);
  vector_add(sum->classes, moment->classes, weight, EAR_CLASSES);
  vector_add(sum->octaves, moment->octaves, weight, EAR_OCTAVES);
  sum->power += weight * moment->power;
}

static void hear(Material *material, const Shape *shape) {
  const Take *take = material->take;
  const size_t count = take->size.moments;
  Ear *ear = ear_new(shape);
  material->moments = mem_new(count, sizeof(Moment));
  for (size_t i = 0; i < count; i++) {
    ear_hear(ear, take->samples, take->size.length, take_moment_sample(take, (double)i),
             &material->moments[i]);
    add_moment(&material->mean, &material->moments[i], 1.0F / (float)count);
  }
  ear_free(ear);
}

static void describe(const Material *material, Cell *cell) {
  enum { PROBES = 24 };
  // The window of a moment at the very end would reach into the next cell.
  const int64_t heard = cell->length - material_samples(material, 0.02);
  Moment mean = {0};
  for (int64_t probe = 1; probe <= PROBES; probe++) {
    add_moment(&mean, material_moment_at(material, cell->start + heard * probe / (PROBES + 1)),
               1.0F / PROBES);
  }
  vector_add(cell->classes, mean.classes, 1.0F, EAR_CLASSES);
  const float *samples = material->take->samples + cell->start;
  cell->power = vector_dot(samples, samples, (size_t)cell->length) / (float)cell->length;
}

// A strong attack hides a quick join. Among notes that ring on, one would be heard as a click.
static int64_t attack_lead_in(const Material *material, const Cell *cell) {
  const int64_t soft = material_samples(material, SOFT_ATTACK_SECONDS);
  if (cell->lead_in < soft || cell->length < soft) {
    return 0;
  }
  const float *samples = material->take->samples + cell->start;
  const float before = vector_dot(samples - soft, samples - soft, (size_t)soft);
  return before > 0.5F * vector_dot(samples, samples, (size_t)soft) ? soft : 0;
}

// `calm` is the sample from which no attack is heard before the note's start.
static void add_note(Material *material, int64_t start, int64_t end, bool attack, int64_t calm) {
  const double take_seconds = (double)material->take->size.length / material->rate;
  const int64_t longest = material_samples(
      material, fmin(LONGEST_CELL_SECONDS, fmax(take_seconds / LEAST_CELLS, FINEST_CUT_SECONDS)));
  const int64_t parts = (end - start + longest - 1) / longest;
  for (int64_t part = 0; part < parts; part++) {
    material->cells = mem_grow(material->cells, material->cell_count, sizeof(Cell));
    Cell *cell = &material->cells[material->cell_count++];
    cell->start = start + (end - start) * part / parts;
    cell->length = start + (end - start) * (part + 1) / parts - cell->start;
    cell->room = end - cell->start;
    cell->attack = attack && part == 0;
    const int64_t from =
        attack && part > 0 ? start + material_samples(material, ATTACK_SECONDS) : calm;
    cell->lead_in = cell->start > from ? cell->start - from : 0;
    if (cell->attack) {
      cell->lead_in = attack_lead_in(material, cell);
    }
    describe(material, cell);
  }
}

static void cut(Material *material) {
  const TakeSize *size = &material->take->size;
  const int64_t shortest = material_samples(material, SHORTEST_CELL_SECONDS);
  const int64_t noise = material_samples(material, ATTACK_SECONDS);
  size_t count = 0;
  int64_t *attacks = attacks_find(material->take, material->rate, &count);
  int64_t start = 0;
  int64_t calm = -size->pre_roll;
  bool attack = false;
  for (size_t i = 0; i < count; i++) {
    if (attacks[i] < -noise) {
      calm = attacks[i] + noise;
    } else if (attacks[i] < shortest) {
      attack = true;
    } else if (attacks[i] >= start + shortest && attacks[i] <= size->length - shortest / 5) {
      add_note(material, start, attacks[i], attack, calm);
      calm = attack ? start + noise : calm;
      start = attacks[i];
      attack = true;
    }
  }
  add_note(material, start, size->length, attack, calm);
  free(attacks);
}

Material material_make(const Take *take, const Shape *shape) {
  Material material = {.take = take, .rate = shape->rate};
  hear(&material, shape);
  cut(&material);
  return material;
}

void material_clear(Material *material) {
  free(material->moments);
  free(material->cells);
}

size_t material_cell_at(const Material *material, int64_t sample) {
  size_t low = 0;
  for (size_t high = material->cell_count; high - low > 1;) {
    const size_t middle = (low + high) / 2;
    *(material->cells[middle].start <= sample ? &low : &high) = middle;
  }
  return low;
}

const Moment *material_moment_at(const Material *material, int64_t sample) {
  const double moment = round(take_moment_at(material->take, sample));
  return &material
              ->moments[(size_t)fmin(fmax(moment, 0), (double)material->take->size.moments - 1)];
}

size_t material_nearest_cell(const Material *material, int64_t sample, const Cell *like) {
  size_t nearest = (size_t)(like - material->cells);
  for (size_t i = 0; i < material->cell_count; i++) {
    const Cell *cell = &material->cells[i];
    if (cell->attack == like->attack &&
        llabs(cell->start - sample) < llabs(material->cells[nearest].start - sample)) {
      nearest = i;
    }
  }
  return nearest;
}

int64_t material_to_attack(const Material *material, int64_t sample) {
  const int64_t length = material->take->size.length;
  const int64_t within = wrapped(sample, length);
  const Cell *cell = &material->cells[material_cell_at(material, within)];
  if (cell->attack && cell->start == within) {
    return 0;
  }
  const int64_t next = cell->start + cell->room;
  const Cell *first = material->cells;
  const int64_t next_lap = first->attack ? 0 : first->room < length ? first->room : 2 * length;
  return next - within + (next < length ? 0 : next_lap);
}
