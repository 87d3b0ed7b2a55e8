// SPDX-License-Identifier: MIT
// What a living loop has become and learned, as a scene holds it. It owes nothing to the codec or
// the sample rate. Numbers are little-endian.
//
// In format 3:
//
//   2 u32   slots S, and moments M
//   S f64   the start of each slot, as a share of the take
//   S Gene  as genome.h lays them out, with cells counted among these slots
//   then for each loop that has been learned: its index as a u32, and M rows as memory_save() has
//   them
//
// Its summary holds the changes that are owed, and the 7 + 7 dB of the colour's meld and walk.
//
// In format 2 all are f32: S, M and that summary; for each slot its start and its cell's, as shares
// of the take, and the life that it needs; and for each loop learned its index and M rows.
#include "base/mem.h"
#include "loop/living/living_state.h"

#include <stdlib.h>

enum { OWED_CHANGES, MELD, DRIFT = MELD + OCTAVES, SUMMARY_VALUES = DRIFT + OCTAVES };
enum { OLD_START, OLD_SOURCE, OLD_LIFE_NEEDED, OLD_SLOT_VALUES };
_Static_assert(sizeof(Gene) == 132, "scenes hold genes byte for byte");

void living_summarise(const Fit *fit, FitSummary *summary) {
  const Living *living = fit->state;
  summary->random = living->rng.state;
  summary->colour_random = living->colour_rng.state;
  summary->values[OWED_CHANGES] = living->owed_changes;
  memcpy(summary->values + MELD, living->colour.meld, sizeof living->colour.meld);
  memcpy(summary->values + DRIFT, living->colour.drift, sizeof living->colour.drift);
}

static bool has_learned(const Memory *memory) {
  for (size_t moment = 0; moment < memory->count; moment++) {
    if (__atomic_load_n(&memory->passes[moment], __ATOMIC_RELAXED)) {
      return true;
    }
  }
  return false;
}

void living_save(const Fit *fit, Bytes *bytes) {
  const Living *living = fit->state;
  const TakeAnalysis *analysis = &living->analysis;
  bytes_put_u32(bytes, (uint32_t)analysis->cell_count);
  bytes_put_u32(bytes, (uint32_t)fit->take->moments);
  for (size_t slot = 0; slot < analysis->cell_count; slot++) {
    const double share = (double)analysis->cells[slot].start / (double)analysis->length;
    bytes_put(bytes, &share, sizeof share);
  }
  for (size_t slot = 0; slot < analysis->cell_count; slot++) {
    const Gene gene = genome_read(&living->genome, slot);
    bytes_put(bytes, &gene, sizeof gene);
  }
  for (uint32_t other = 0; other < living->follower.loops; other++) {
    if (has_learned(&living->follower.others[other].learned)) {
      bytes_put_u32(bytes, other);
      memory_save(&living->follower.others[other].learned, bytes);
    }
  }
}

typedef struct {
  uint32_t format;
  size_t slots; // 0 if there is nothing to load.
  size_t moments;
  const uint8_t *starts;
  const uint8_t *genes;
  float old_summary[SUMMARY_VALUES];
} SavedLoop;

static size_t take_count(ByteReader *reader, uint32_t format) {
  if (format > 2) {
    return bytes_take_u32(reader);
  }
  float count = 0.0F;
  bytes_take_floats(reader, &count, 1);
  return (size_t)clamped(count, 0.0F, 1e7F);
}

// Leaves the reader at what has been learned.
static SavedLoop read_slots(ByteReader *reader, uint32_t format) {
  SavedLoop saved = {format};
  saved.slots = take_count(reader, format);
  saved.moments = take_count(reader, format);
  if (format > 2) {
    saved.starts = bytes_take(reader, saved.slots, sizeof(double));
    saved.genes = bytes_take(reader, saved.slots, sizeof(Gene));
  } else {
    bytes_take_floats(reader, saved.old_summary, SUMMARY_VALUES);
    saved.starts = bytes_take(reader, saved.slots, sizeof(float[OLD_SLOT_VALUES]));
  }
  saved.slots = reader->failed ? 0 : saved.slots;
  return saved;
}

static float old_value(const SavedLoop *saved, size_t slot, size_t which) {
  float value = 0.0F;
  memcpy(&value, saved->starts + (slot * OLD_SLOT_VALUES + which) * sizeof value, sizeof value);
  return clamped(value, 0.0F, 1.0F);
}

static int64_t saved_start(const SavedLoop *saved, size_t slot, int64_t length) {
  double share = 0.0;
  if (saved->format > 2) {
    memcpy(&share, saved->starts + slot * sizeof share, sizeof share);
  } else {
    share = old_value(saved, slot, OLD_START);
  }
  return share > 0.0 && share < 1.0 ? llround(share * (double)length) : 0;
}

int64_t *living_saved_cuts(ByteReader saved, uint32_t format, int64_t length, size_t *count) {
  const SavedLoop loop = read_slots(&saved, format);
  int64_t *cuts = mem_new(loop.slots, sizeof *cuts);
  for (size_t slot = 0; slot < loop.slots; slot++) {
    cuts[slot] = saved_start(&loop, slot, length);
  }
  *count = loop.slots;
  return cuts;
}

// At another sample rate the take may be cut a little differently, so each cell becomes the
// nearest.
static Recipe check_recipe(const TakeAnalysis *analysis, size_t slot, int64_t source,
                           Recipe recipe) {
  recipe.cell = (uint32_t)analysis_nearest_cell(analysis, source, slot);
  recipe.share = (uint8_t)smaller(recipe.share, 100);
  recipe.steady = false;
  recipe.donor = recipe.donor >= 0 && recipe.donor < LOOPER_MAX_LOOPS ? recipe.donor : NO_LOOP;
  recipe.life_needed = clamped(recipe.life_needed, 0.0F, 1.0F);
  recipe.morph_needed = clamped(recipe.morph_needed, 0.0F, 1.0F);
  const bool possible = lap_shortfall(analysis, slot, recipe.cell) <= 1.0F &&
                        abs(recipe.shift) <= RECIPE_MOST_SHIFT &&
                        abs(recipe.doubling) <= RECIPE_MOST_SHIFT;
  return possible ? recipe : recipe_plain(slot);
}

static void load_slot(Living *living, const SavedLoop *saved, size_t index) {
  const TakeAnalysis *analysis = &living->analysis;
  const int64_t length = analysis->length;
  const size_t slot = analysis_cell_at(
      analysis,
      smaller(saved_start(saved, index, length) + analysis_samples(analysis, 0.01), length - 1));
  Gene gene = {recipe_plain(slot)};
  if (saved->format > 2) {
    memcpy(&gene, saved->genes + index * sizeof gene, sizeof gene);
    gene.breeds = gene.breeds != 0;
    for (Recipe *recipe = &gene.recipe; recipe;
         recipe = recipe == &gene.recipe ? &gene.offspring : NULL) {
      *recipe = check_recipe(analysis, slot,
                             saved_start(saved, recipe->cell % saved->slots, length), *recipe);
    }
  } else {
    gene.recipe.life_needed = old_value(saved, index, OLD_LIFE_NEEDED);
    gene.recipe = check_recipe(
        analysis, slot, (int64_t)((double)old_value(saved, index, OLD_SOURCE) * (double)length),
        gene.recipe);
  }
  genome_write(&living->genome, slot, &gene);
}

void living_load(Living *living, const FitSummary *summary, ByteReader saved, uint32_t format) {
  const SavedLoop loop = read_slots(&saved, format);
  const float *values = format > 2 ? summary->values : loop.old_summary;
  living->rng.state = summary->random;
  living->colour_rng.state = summary->colour_random;
  living->owed_changes = loop.slots > 0 ? clamped(values[OWED_CHANGES], -2.0F, 2.0F)
                                        : rng_uniform(&living->rng) - 0.5F;
  for (int octave = 0; octave < OCTAVES; octave++) {
    living->colour.meld[octave] = sane(values[MELD + octave], 2 * COLOUR_MOST_DB);
    living->colour.drift[octave] = sane(values[DRIFT + octave], COLOUR_MOST_DB);
  }
  for (size_t slot = 0; slot < loop.slots; slot++) {
    load_slot(living, &loop, slot);
  }
  for (size_t slot = 0; slot < living->genome.count; slot++) {
    const Gene *gene = &living->genome.genes[slot];
    const Recipe *placed = &living->sounds[slot].placed_for;
    living->sounds[slot].placed_for =
        recipe_is_grown(&gene->recipe) ? recipe_plain(slot) : gene->recipe;
    if (loop.slots > 0) {
      living->lap.slots[slot].strays =
          form_distance(&living->analysis, slot, placed, &gene->chord) > FORM_STRAYS;
      lap_place(&living->lap, slot, placed->cell, NULL, NULL);
    }
  }
  while (loop.slots > 0 && saved.size > 0 && !saved.failed) {
    const size_t other = take_count(&saved, format);
    Memory unused = {0};
    memory_load(other < living->follower.loops ? &living->follower.others[other].learned : &unused,
                &saved, loop.moments, format);
  }
}
