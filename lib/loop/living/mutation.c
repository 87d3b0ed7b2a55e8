// SPDX-License-Identifier: MIT
// The changes by which a slot comes to play a sound that nobody played.
#include "base/mem.h"
#include "loop/living/choice.h"

#include <stdlib.h>

enum { TRIES = 24, LOWEST_NOTE = 36, LOWEST_DOUBLED_NOTE = 43, HIGHEST_NOTE = 96 };
static const double SHORTEST_SWELL_SECONDS = 0.25;
static const double SHORTEST_DRIFT_SECONDS = 0.8;
static const double SHORTEST_TRANSPOSED_SECONDS = 0.07;
static const float FAINTEST = 0.01F; // Of the take's power: a rest stays a rest.
static const float LEAST_HARMONY_KEPT = 0.92F;
static const Timbre SWELL = {.envelope = {-28, -18, -8, 2, 8, 10, 9, 6}};
static const Timbre SUSTAIN = {.envelope = {0, 0, 0, 0, 0, -1, -2, -4}};

static const Cell *own_cell(const SlotChoice *choice) {
  return &choice->lap->analysis->cells[choice->slot];
}

// Small steps are likelier, and more morph allows larger ones.
static bool move_pitch(const SlotChoice *choice, Recipe *recipe) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const Cell *own = own_cell(choice);
  const Cell *cell = &analysis->cells[recipe->cell];
  // A note that rings on into the next slot, or from the last, would change pitch in its middle.
  // Only a chord may do that, and only slowly.
  const bool whole = own->enters && own->room == own->length;
  if (!whole &&
      (cell->pitch > 0.0F || own->length < analysis_samples(analysis, SHORTEST_DRIFT_SECONDS))) {
    return false;
  }
  const int widest = 4 + (int)(3.5F * choice->growth);
  const float size = rng_uniform(choice->rng);
  const int step = 1 + (int)((float)widest * size * sqrtf(size));
  const int shift = recipe->shift + (rng_below(choice->rng, 2) ? step : -step);
  const float pitch = cell->pitch + (float)shift;
  recipe->shift = (int8_t)shift;
  // A chord is moved or doubled, but not both, which would be a cluster.
  recipe->doubling = (int8_t)(cell->pitch > 0.0F ? recipe->doubling : 0);
  // A note that the take already has a lot of is less worth growing.
  const float familiar = cell->pitch > 0.0F ? analysis->classes[pitch_class_of(pitch)] : 0.0F;
  if (rng_uniform(choice->rng) < fminf(4.0F * familiar, 0.8F)) {
    return false;
  }
  return abs(shift) <= widest &&
         (cell->pitch == 0.0F || (pitch >= LOWEST_NOTE && pitch <= HIGHEST_NOTE));
}

static bool double_voice(const SlotChoice *choice, Recipe *recipe) {
  static const int8_t INTERVALS[] = {-12, 12, -12, 12, 7, 5, -5};
  const Cell *cell = &choice->lap->analysis->cells[recipe->cell];
  const Cell *own = own_cell(choice);
  // A single note is doubled at the octave only, so that a tune stays one tune.
  const uint32_t count = cell->pitch > 0.0F && own->starts_note ? 2 : COUNT_OF(INTERVALS);
  const int8_t interval = INTERVALS[rng_below(choice->rng, count)];
  recipe->doubling = (int8_t)(interval == recipe->doubling ? 0 : interval);
  recipe->shift = (int8_t)(cell->pitch > 0.0F ? recipe->shift : 0);
  const int second = recipe->shift + recipe->doubling;
  const bool low = cell->pitch > 0.0F ? cell->pitch + (float)second < LOWEST_DOUBLED_NOTE
                                      : cell->octaves[0] > 0.3F * cell->power;
  const bool blips =
      !own->enters && own->length < analysis_samples(choice->lap->analysis, SHORTEST_SWELL_SECONDS);
  return !blips && !(low && recipe->doubling < 0);
}

// A swell, a note that is held on, or a hybrid with another of the take's own sounds.
static bool change_timbre(const SlotChoice *choice, Recipe *recipe) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const Cell *own = own_cell(choice);
  const CellRange range = analysis_around(analysis, choice->slot);
  const size_t index = range.first + rng_below(choice->rng, (uint32_t)(range.end - range.first));
  const Cell *donor = &analysis->cells[index];
  const float kind = rng_uniform(choice->rng);
  if (recipe->donor != NO_LOOP || !own->starts_note) {
    return false;
  }
  if (own->pitched && kind < 0.6F) {
    const bool swells = kind < 0.35F * choice->growth;
    recipe->timbre = swells ? SWELL : SUSTAIN;
    recipe->share = swells ? 100 : 70;
    return !swells || own->length >= analysis_samples(analysis, SHORTEST_SWELL_SECONDS);
  }
  recipe->timbre = donor->timbre;
  recipe->share = (uint8_t)(40.0F + 40.0F * choice->growth);
  return index != recipe->cell && donor->starts_note && donor->pitched == own->pitched &&
         donor->power > FAINTEST * analysis->mean.power;
}

// How like the take's the pitch classes around the slot would be with `recipe` in it.
static float harmony_kept(const SlotChoice *choice, const Recipe *recipe) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const CellRange range = analysis_around(analysis, choice->slot);
  float played[PITCH_CLASSES] = {0};
  float grown[PITCH_CLASSES] = {0};
  for (size_t slot = range.first; slot < range.end; slot++) {
    const Cell *own = &analysis->cells[slot];
    const float weight = (float)own->length / (float)analysis->rate;
    float classes[PITCH_CLASSES];
    recipe_classes(analysis, slot == choice->slot ? recipe : &choice->genome->genes[slot].recipe,
                   classes);
    vector_add(played, own->classes, weight, PITCH_CLASSES);
    vector_add(grown, classes,
               weight * vector_sum(own->classes, PITCH_CLASSES) /
                   (vector_sum(classes, PITCH_CLASSES) + 1e-30F),
               PITCH_CLASSES);
  }
  return vector_cosine(played, grown, PITCH_CLASSES);
}

bool choice_mutate(const SlotChoice *choice, Recipe *recipe) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const Cell *cell = &analysis->cells[recipe->cell];
  const SlotChord *chord = &choice->genome->genes[choice->slot].chord;
  const bool tuned =
      cell->pitched && cell->room >= analysis_samples(analysis, SHORTEST_TRANSPOSED_SECONDS);
  if (fminf(cell->power, own_cell(choice)->power) < FAINTEST * analysis->mean.power) {
    return false;
  }
  // A tune moves most freely where there is a chord to guide it, or no form to hold it.
  const bool guided = (cell->pitch > 0.0F && chord_is_full(chord)) || choice->tolerance > 1.0F;
  // With no chord to guide them, new notes must not outweigh those that give the take its key.
  const float least_kept =
      guided ? 0.0F : fminf(harmony_kept(choice, recipe) - 1e-4F, LEAST_HARMONY_KEPT);
  const float moves = tuned ? (guided ? 0.8F : 0.5F) : 0.0F;
  const float doubles = tuned ? moves + 0.7F * (1.0F - moves) : 0.0F;
  for (float kind = rng_uniform(choice->rng);; kind = kind < moves ? moves : doubles) {
    for (int tried = 0; tried < TRIES; tried++) {
      Recipe changed = *recipe;
      const bool made = kind < moves     ? move_pitch(choice, &changed)
                        : kind < doubles ? double_voice(choice, &changed)
                                         : change_timbre(choice, &changed);
      if (made && recipe_is_grown(&changed) && !recipes_sound_alike(&changed, recipe) &&
          (!tuned || form_is_in_key(analysis, &changed, choice->key)) &&
          form_distance(analysis, choice->slot, &changed, chord) <= choice->tolerance &&
          (guided || harmony_kept(choice, &changed) >= least_kept)) {
        *recipe = changed;
        return true;
      }
    }
    if (kind >= doubles) {
      return false;
    }
  }
}
