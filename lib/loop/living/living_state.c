// SPDX-License-Identifier: MIT
#include "loop/living/living_state.h"

#include <string.h>

enum {
  SLOTS,
  MOMENTS,
  OWED_CHANGES,
  MELD,
  DRIFT = MELD + EAR_OCTAVES,
  HEADER = DRIFT + EAR_OCTAVES
};
enum { SLOT_START, SLOT_SOURCE, SLOT_DARING, SLOT_VALUES };

size_t living_state_room(const Shape *shape, bool learning) {
  const size_t moments = take_moment_count(shape, shape->longest_take);
  // No cell but the last is shorter than a moment.
  return HEADER + (moments + 2) * SLOT_VALUES +
         (learning ? (shape->loops - 1) * (1 + moments * MEMORY_SAVED_VALUES) : 0);
}

size_t living_state_save(const Living *living, float *values, size_t room) {
  const Material *material = &living->material;
  const TakeSize *size = &material->take->size;
  values[SLOTS] = (float)material->cell_count;
  values[MOMENTS] = (float)size->moments;
  values[OWED_CHANGES] = living->owed_changes;
  memcpy(values + MELD, living->tint.meld, sizeof living->tint.meld);
  memcpy(values + DRIFT, living->tint.drift, sizeof living->tint.drift);
  float *next = values + HEADER;
  for (size_t slot = 0; slot < material->cell_count && values + room - next >= SLOT_VALUES;
       slot++, next += SLOT_VALUES) {
    const Slot *own = &living->lap.slots[slot];
    next[SLOT_START] = (float)material->cells[slot].start / (float)size->length;
    next[SLOT_SOURCE] = (float)material->cells[own->cell].start / (float)size->length;
    next[SLOT_DARING] = own->daring;
  }
  for (size_t other = 0; other < living->follower.loops; other++) {
    const Memory *learned = &living->follower.others[other].learned;
    if (learned->known > 0 &&
        (size_t)(values + room - next) > size->moments * MEMORY_SAVED_VALUES) {
      *next++ = (float)other;
      memory_save(learned, next);
      next += size->moments * MEMORY_SAVED_VALUES;
    }
  }
  return (size_t)(next - values);
}

// At another sample rate the take may be cut a little differently, so each goes to the nearest.
static void load_slot(Living *living, const float *saved) {
  const Material *material = &living->material;
  const float length = (float)material->take->size.length;
  const int64_t near = material_samples(material, 0.01);
  const size_t slot = material_cell_at(material, (int64_t)(saved[SLOT_START] * length) + near);
  const size_t cell = material_nearest_cell(material, (int64_t)(saved[SLOT_SOURCE] * length),
                                            &material->cells[slot]);
  if (lap_shortfall(&living->lap, slot, cell) <= 1.0F) {
    living->lap.slots[slot].cell = cell;
    living->lap.slots[slot].daring = clamped(saved[SLOT_DARING], 0.0F, 1.0F);
  }
}

void living_state_load(Living *living, const float *values, size_t count) {
  if (count < HEADER) {
    return;
  }
  const float *end = values + count;
  const float *next = values + HEADER;
  living->owed_changes = clamped(values[OWED_CHANGES], -2.0F, 2.0F);
  for (int octave = 0; octave < EAR_OCTAVES; octave++) {
    living->tint.meld[octave] = clamped(values[MELD + octave], -TINT_MOST_DB, TINT_MOST_DB);
    living->tint.drift[octave] = clamped(values[DRIFT + octave], -TINT_MOST_DB, TINT_MOST_DB);
  }
  for (int slot = 0; slot < (int)values[SLOTS] && end - next >= SLOT_VALUES; slot++) {
    load_slot(living, next);
    next += SLOT_VALUES;
  }
  for (size_t slot = 0; slot < living->material.cell_count; slot++) {
    lap_place(&living->lap, slot, living->lap.slots[slot].cell);
  }
  const ptrdiff_t moments = (ptrdiff_t)values[MOMENTS];
  for (; moments > 0 && end - next > moments * MEMORY_SAVED_VALUES;
       next += 1 + moments * MEMORY_SAVED_VALUES) {
    if (*next >= 0.0F && *next < (float)living->follower.loops) {
      memory_load(&living->follower.others[(size_t)*next].learned, next + 1, (size_t)moments);
    }
  }
}

static float distance(const float *a, const float *b, size_t count) {
  return vector_dot(a, a, count) + vector_dot(b, b, count) - 2.0F * vector_dot(a, b, count);
}

static int64_t nearest_block(const Take *take, const Shape *shape, const float *features) {
  int64_t nearest = 0;
  float least = INFINITY;
  for (size_t block = 0; block < take->size.blocks; block++) {
    const float apart = distance(take->latents + block * shape->latents, features, shape->features);
    nearest = apart < least ? (int64_t)block : nearest;
    least = fminf(apart, least);
  }
  return nearest;
}

void living_state_recall(Living *living, const Take *take, const Living *other,
                         const Take *other_take, const Shape *saved) {
  const size_t loop = other->follower.loop;
  if (loop >= take->size.loops || !take_heard_changes(take, saved, loop)) {
    return;
  }
  Memory *learned = &living->follower.others[loop].learned;
  const double scale = (double)other->material.take->size.length / (double)other_take->size.length;
  for (size_t moment = 0; moment < learned->count; moment++) {
    const int64_t at =
        take->size.length * (int64_t)moment / (int64_t)learned->count + take->size.offset;
    const int64_t block = at / saved->block_size;
    if (block < (int64_t)take->size.blocks) {
      const int64_t found = nearest_block(other_take, saved, take_heard(take, saved, block, loop));
      const int64_t sample = at + (found - block) * saved->block_size - other_take->size.offset;
      for (int pass = 0; pass < 3; pass++) { // So that one lap does not wipe it out.
        memory_learn(
            learned, moment,
            material_moment_at(&other->material, (int64_t)((double)sample * scale))->bands);
      }
    }
  }
  memory_settle(learned);
}
