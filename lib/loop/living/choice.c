// SPDX-License-Identifier: MIT
#include "loop/living/choice.h"

#include <stdlib.h>

// What a cell costs in a slot, in units of which a poor join is about 1.
static const float COST_OF_SHORTFALL = 4.0F;
static const float COST_OF_EACH_USE = 0.35F;
static const float COST_OF_ACCENT_DB = 0.03F; // For each dB from the slot's own cell.
static const float COST_OF_STEP_DB = 0.06F;   // For each dB across a join with no attack.
static const float COST_OF_HARMONY = 6.0F;    // For the cosine lost to the take's pitch classes.
static const float MOST_ACCENT_DB = 20.0F;    // So a finger's squeak does not become a chord.
static const float MOST_SHORTFALL = 0.25F;
static const float MOST_SHORTFALL_LISTENING = 0.6F;
static const float SAME_NOTE = 0.1F; // The most that two parts of one note are apart in harmony.
// A join is judged this far before it, where a moment's window does not yet hold the attack.
static const double JOIN_SECONDS = 0.04;
// By this much, and a little more for each semitone, a transposition must suit the player better
// than a cell that was played.
static const float COST_OF_TRANSPOSING = 0.1F;
static const float COST_OF_EACH_SEMITONE = 0.01F;

static float decibels_apart(const TakeAnalysis *analysis, float a, float b) {
  const float floor = 1e-3F * analysis->mean.power + 1e-20F;
  return fabsf(10.0F * log10f((a + floor) / (b + floor)));
}

// Of going on at sample `to` of the take after it has played up to `from`.
static float join_cost(const TakeAnalysis *analysis, int64_t from, int64_t to, bool starts_note) {
  const int64_t back = analysis_samples(analysis, JOIN_SECONDS);
  const Moment *played = analysis_moment_at(analysis, from - back);
  const Moment *expected = analysis_moment_at(analysis, to - back);
  const float unlike = 1.0F - vector_dot(played->bands, expected->bands, BANDS);
  return starts_note ? 2.0F * unlike
                     : 4.0F * unlike + COST_OF_STEP_DB *
                                           decibels_apart(analysis, played->power, expected->power);
}

// Of a cell's length, its loudness, and its join to the slot before.
static float fit_cost(const Lap *lap, size_t slot, size_t index) {
  const TakeAnalysis *analysis = lap->analysis;
  const Cell *cell = &analysis->cells[index];
  return COST_OF_SHORTFALL * lap_shortfall(analysis, slot, index) +
         COST_OF_ACCENT_DB * decibels_apart(analysis, cell->power, analysis->cells[slot].power) +
         join_cost(analysis, lap_source_end(lap, analysis_previous(analysis, slot)), cell->start,
                   cell->starts_note);
}

// Within a note, a slot may take only a cell of the same pitch. The start of a long note moves only
// for one that can ring as long.
static bool keeps_note_whole(const SlotChoice *choice, size_t index) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const Cell *own = &analysis->cells[choice->slot];
  const Cell *cell = &analysis->cells[index];
  const Cell *present = &analysis->cells[choice->genome->genes[choice->slot].recipe.cell];
  if (own->starts_note &&
      (own->room == own->length ||
       (cell->room >= own->room && own->room <= LONGEST_MOVED_NOTE * own->length))) {
    return true;
  }
  return !present->pitched || classes_apart(present->classes, cell->classes) < SAME_NOTE;
}

bool choice_allows(const SlotChoice *choice, size_t cell) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const Recipe recipe = recipe_plain(cell);
  return lap_shortfall(analysis, choice->slot, cell) <= 1.0F && keeps_note_whole(choice, cell) &&
         form_distance(analysis, choice->slot, &recipe,
                       &choice->genome->genes[choice->slot].chord) <= choice->tolerance;
}

static void add_classes(float *sum, const TakeAnalysis *analysis, size_t slot, size_t cell) {
  vector_add(sum, analysis->cells[cell].classes,
             (float)analysis->cells[slot].length / (float)analysis->length /
                 (analysis->mean.power + 1e-20F),
             PITCH_CLASSES);
}

bool choice_swap(const SlotChoice *choice, size_t *swapped) {
  enum { MOST_TRIED = 48 };
  const TakeAnalysis *analysis = choice->lap->analysis;
  const Gene *genes = choice->genome->genes;
  const size_t slot = choice->slot;
  const CellRange range = analysis_around(analysis, slot);
  const size_t count = range.end - range.first;
  float home[PITCH_CLASSES] = {0};
  float others[PITCH_CLASSES] = {0};
  for (size_t other = range.first; other < range.end; other++) {
    add_classes(home, analysis, other, other);
    if (other != slot) {
      add_classes(others, analysis, other, genes[other].recipe.cell);
    }
  }
  float least_cost = INFINITY;
  for (size_t tried = 0; tried < count && tried < MOST_TRIED; tried++) {
    const size_t cell =
        range.first + (count <= MOST_TRIED ? tried : rng_below(choice->rng, (uint32_t)count));
    if (cell == genes[slot].recipe.cell || cell == slot ||
        lap_shortfall(analysis, slot, cell) > MOST_SHORTFALL ||
        decibels_apart(analysis, analysis->cells[cell].power, analysis->cells[slot].power) >
            MOST_ACCENT_DB ||
        !choice_allows(choice, cell)) {
      continue;
    }
    float cost = fit_cost(choice->lap, slot, cell) + choice->randomness * rng_uniform(choice->rng);
    for (size_t other = range.first; other < range.end; other++) {
      cost += genes[other].recipe.cell == cell ? COST_OF_EACH_USE : 0.0F;
    }
    float classes[PITCH_CLASSES] = {0};
    vector_add(classes, others, 1.0F, PITCH_CLASSES);
    add_classes(classes, analysis, slot, cell);
    cost -= COST_OF_HARMONY / choice->randomness * vector_cosine(classes, home, PITCH_CLASSES);
    if (cost < least_cost) {
      least_cost = cost;
      *swapped = cell;
    }
  }
  return least_cost < INFINITY;
}

// Amplitudes less their mean, so that noise fits nothing.
static void profile(const float *classes, float *amplitudes) {
  for (int i = 0; i < PITCH_CLASSES; i++) {
    amplitudes[i] = sqrtf(classes[i]);
  }
  const float mean = vector_sum(amplitudes, PITCH_CLASSES) / PITCH_CLASSES;
  for (int i = 0; i < PITCH_CLASSES; i++) {
    amplitudes[i] -= mean;
  }
}

// From -1 to 1. A rest in the take accompanies nothing.
static float consonance(const TakeAnalysis *analysis, const Recipe *recipe, const float *played) {
  const Cell *cell = &analysis->cells[recipe->cell];
  float classes[PITCH_CLASSES];
  float own[PITCH_CLASSES];
  recipe_classes(analysis, recipe, classes);
  profile(classes, own);
  return vector_cosine(own, played, PITCH_CLASSES) * cell->power /
         (cell->power + 0.003F * analysis->mean.power + 1e-20F);
}

static float transposed_merit(const TakeAnalysis *analysis, const Recipe *recipe,
                              const float *played) {
  return consonance(analysis, recipe, played) - COST_OF_TRANSPOSING -
         COST_OF_EACH_SEMITONE * (float)abs(recipe->shift);
}

Recipe choice_accompany(const SlotChoice *choice, const Recipe *usual, const Recipe *made,
                        const float *harmony, float listen) {
  const TakeAnalysis *analysis = choice->lap->analysis;
  const size_t slot = choice->slot;
  float played[PITCH_CLASSES];
  profile(harmony, played);
  Recipe best = *usual;
  const float reluctance = 0.05F + 1.2F * (1.0F - listen) * (1.0F - listen);
  float most = consonance(analysis, usual, played) + reluctance;
  if (!analysis->cells[slot].pitched && choice->tolerance < FORM_STRAYS) {
    return best; // A drum keeps its part in the beat.
  }
  const CellRange range = analysis_around(analysis, slot);
  for (size_t cell = range.first; cell < range.end; cell++) {
    const Recipe plain = recipe_plain(cell);
    const float fit = consonance(analysis, &plain, played);
    if (fit > most && lap_shortfall(analysis, slot, cell) <= MOST_SHORTFALL_LISTENING) {
      // Among cells of one chord, this favours the one that carries on from the last.
      const float merit = fit - 0.05F * fit_cost(choice->lap, slot, cell);
      best = merit > most ? plain : best;
      most = fmaxf(merit, most);
    }
  }
  Recipe moved = recipe_plain(slot);
  moved.steady = true;
  for (moved.shift = -5; analysis->cells[slot].pitched && moved.shift <= 6; moved.shift++) {
    const float merit = transposed_merit(analysis, &moved, played);
    if (merit > most && (choice->growth > 0.0F || (made && recipes_sound_alike(made, &moved)))) {
      best = moved;
      most = merit;
    }
  }
  return best;
}
