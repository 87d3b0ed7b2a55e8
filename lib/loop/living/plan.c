// SPDX-License-Identifier: MIT
// Heredity. Shortly before the playhead reaches a slot, the slot may change, and is filled with
// what it has inherited, or with what suits the player. A new sound is ordered a lap before it is
// heard.
#include "loop/living/living_state.h"

// A slot is chosen this early, so that its join and what the others are told are both in time.
static const double FORESEEN_SECONDS = LONGEST_JOIN_SECONDS + 0.06;
static const double SETTLED_SECONDS = 0.03;
static const float SETTLEDNESS = 0.5F;
static const float STUCK_SHARE = 0.4F; // Of a change, for a slot that could not make one.
// The player is resting after this long without a note, or this far under the take's power.
static const float REST_SECONDS = 4.0F;
static const float FAINTEST_PLAYING = 1e-3F;
// Two loops that both meld meet half way.
static const float MELD_SHARE = 50.0F;
enum { SLOTS_ORDERED_AHEAD = 8, SLOTS_RETURNED_AT_ONCE = 64 };

typedef struct {
  Fit *fit;
  Living *living;
  const LoopStep *step;
  const LivingRules *rules;
  Rng *rng; // For one decision.
} Planning;

static SlotChoice choice_for(const Planning *planning, size_t slot) {
  Living *living = planning->living;
  const LivingRules *rules = planning->rules;
  const bool coupled = planning->step->controls->coupling > 0.0F;
  return (SlotChoice){&living->lap,
                      &living->genome,
                      slot,
                      rules->tolerance,
                      rules->growth,
                      rules->rates.randomness,
                      form_key(&living->analysis, coupled ? planning->step->ensemble : NULL),
                      planning->rng};
}

static float distance_of(const Living *living, size_t slot, const Recipe *recipe) {
  return form_distance(&living->analysis, slot, recipe, &living->genome.genes[slot].chord);
}

// A note that rings on takes the slots that it needs with it.
static void inherit(const Planning *planning, size_t slot, const Recipe *recipe) {
  Living *living = planning->living;
  const TakeAnalysis *analysis = &living->analysis;
  const bool moves =
      analysis->cells[slot].starts_note && living->genome.genes[slot].recipe.cell != recipe->cell;
  genome_inherit(&living->genome, slot, recipe);
  Recipe next = recipe_plain(recipe->cell);
  next.life_needed = recipe->life_needed;
  for (size_t step = 1; moves && step <= 2 * (size_t)LONGEST_MOVED_NOTE; step++) {
    if (slot + step == analysis->cell_count || analysis->cells[slot + step].starts_note) {
      break;
    }
    // The two notes may be cut differently, so each slot gets the cell that is as far into the
    // note.
    const Cell *start = &analysis->cells[recipe->cell];
    const int64_t into = analysis->cells[slot + step].start - analysis->cells[slot].start;
    next.cell = (uint32_t)analysis_nearest_cell(analysis, start->start + into, slot + step);
    const bool rings =
        next.cell > recipe->cell && analysis->cells[next.cell].start < start->start + start->room;
    if (!rings || lap_shortfall(analysis, slot + step, next.cell) > 1.0F) {
      next.cell = (uint32_t)(slot + step);
    }
    genome_inherit(&living->genome, slot + step, &next);
  }
}

// The loop whose timbre a slot takes on, or NO_LOOP. Those that meld are spread evenly over the
// lap.
static int donor_of(const Planning *planning, size_t slot) {
  const LoopStep *step = planning->step;
  const size_t loop = planning->fit->loop;
  int others[LOOPER_MAX_LOOPS];
  size_t count = 0;
  for (size_t other = 0; other < step->ensemble->count; other++) {
    others[count] = (int)other;
    count += other != loop && step->ensemble->loops[other].presence == PRESENCE_PLAYING;
  }
  const double turn = fmod((double)(slot + 3 * loop + 1) * 0.6180339887, 1.0);
  const bool melds = count > 0 && step->controls->coupling > 0.0F &&
                     planning->rules->growth > 0.0F && turn < step->controls->meld;
  return melds ? others[slot % count] : NO_LOOP;
}

static void meld(const Planning *planning, size_t slot, Recipe *recipe) {
  const Ensemble *ensemble = planning->step->ensemble;
  const int donor = donor_of(planning, slot);
  if (donor != NO_LOOP) {
    const int8_t *own = ensemble->loops[planning->fit->loop].timbre.latents;
    recipe->timbre = ensemble->loops[donor].timbre;
    recipe->share = (uint8_t)(MELD_SHARE * fminf(0.1F + 2.0F * planning->rules->growth, 1.0F));
    for (int i = 0; i < TIMBRE_LATENTS; i++) {
      recipe->timbre.latents[i] =
          (int8_t)clamped((float)(recipe->timbre.latents[i] - own[i]), -INT8_MAX, INT8_MAX);
    }
  } else if (recipe->donor != NO_LOOP) {
    recipe->timbre = (Timbre){0};
    recipe->share = 0;
  }
  recipe->donor = donor;
}

// A cell plays at once. A grown sound is first ordered, and the slot plays what it had meanwhile.
static void change(const Planning *planning, size_t slot, Recipe recipe) {
  Living *living = planning->living;
  meld(planning, slot, &recipe);
  Gene gene = living->genome.genes[slot];
  if (!recipe_is_grown(&recipe) || recipes_sound_alike(&recipe, &gene.recipe)) {
    inherit(planning, slot, &recipe);
  } else if (sounds_have_room(living)) {
    gene.offspring = recipe;
    gene.breeds = true;
    genome_write(&living->genome, slot, &gene);
    sounds_obtain(planning->fit, planning->step, slot, SOUND_OFFSPRING, &recipe);
  }
}

// Turning a control down sends what needs more of it back to the take.
static bool is_allowed(const Planning *planning, size_t slot, const Recipe *recipe) {
  const LivingRules *rules = planning->rules;
  const bool judged = planning->living->analysis.cells[slot].starts_note || recipe->shift != 0;
  return recipe->life_needed <= rules->rates.away &&
         (!recipe_is_grown(recipe) || recipe->morph_needed < rules->growth) &&
         (!judged || distance_of(planning->living, slot, recipe) <= rules->tolerance);
}

static void adopt_offspring(const Planning *planning, size_t slot) {
  Living *living = planning->living;
  const Gene gene = living->genome.genes[slot];
  GrownSound *sound = gene.breeds ? sounds_obtain(planning->fit, planning->step, slot,
                                                  SOUND_OFFSPRING, &gene.offspring)
                                  : NULL;
  if (sound) {
    inherit(planning, slot, &gene.offspring);
    sounds_keep(living, slot, SOUND_INHERITED, sound, planning->step->jobs);
  }
  sounds_keep(living, slot, SOUND_OFFSPRING, NULL, planning->step->jobs);
}

// What a slot changes to: a grown sound, another cell, or the take's own again.
static Recipe draw_change(const Planning *planning, size_t slot) {
  Living *living = planning->living;
  const LivingRules *rules = planning->rules;
  const SlotChoice choice = choice_for(planning, slot);
  const float life_needed = rng_uniform(planning->rng);
  const float morph_needed = rng_uniform(planning->rng);
  if (life_needed > rules->rates.away) {
    return recipe_plain(slot);
  }
  Recipe recipe = living->genome.genes[slot].recipe;
  size_t cell = slot;
  if (morph_needed < rules->growth && choice_mutate(&choice, &recipe)) {
    recipe.morph_needed = morph_needed;
  } else if (choice_swap(&choice, &cell) || recipe_is_grown(&recipe)) {
    recipe = recipe_plain(cell);
  }
  recipe.life_needed = life_needed;
  // A loop that is led strays less, and what it would not play it does not keep.
  const bool strays = distance_of(living, slot, &recipe) > FORM_STRAYS;
  return strays && life_needed > rules->rates.away * (1.0F - rules->led) ? recipe_plain(slot)
                                                                         : recipe;
}

static void vary(const Planning *planning, size_t slot) {
  Living *living = planning->living;
  const float rate = planning->rules->rates.change;
  const Gene *gene = &living->genome.genes[slot];
  adopt_offspring(planning, slot);
  if (!is_allowed(planning, slot, &gene->recipe)) {
    const Recipe own = recipe_plain(slot);
    inherit(planning, slot, &own);
  }
  // Chance says which slots change, and the debt sees to it that some do. Those that have changed
  // before are likelier to again, so the take recedes more slowly than the loop moves. Toward full
  // growth it is the other way round. Meld too spreads the changes over the lap, and steeply so
  // near its top.
  const float growth = planning->rules->growth;
  const float meld = planning->step->controls->meld;
  const float spread = 0.6F * growth * meld * meld * (1.0F + 8.0F * fmaxf(meld - 0.6F, 0.0F));
  const float settledness = SETTLEDNESS + powf(growth, 10.0F) + spread;
  const bool own = gene->recipe.cell == slot && !recipe_is_grown(&gene->recipe);
  const float urge =
      (own ? settledness : 1.0F / settledness) * fmaxf(1.0F + living->owed_changes, 0.01F);
  const float chance = 1.0F - powf(1.0F - rate, urge);
  const float draw = rng_uniform(planning->rng);
  living->owed_changes = fminf(living->owed_changes + rate, 2.0F);
  if (draw < chance) {
    const Recipe recipe = draw_change(planning, slot);
    // A slot that had no other sound to take leaves the change to the next.
    const bool stuck = recipes_sound_alike(&recipe, &gene->recipe) && recipe.life_needed > 0.0F;
    living->owed_changes -= stuck ? STUCK_SHARE : 1.0F;
    change(planning, slot, recipe);
  } else if (draw < chance + 3.0F * rate && !gene->breeds) {
    change(planning, slot, gene->recipe); // Only to meld, or to cease to.
  }
}

static const float *harmony_of(const Planning *planning) {
  const LoopControls *controls = planning->step->controls;
  const Harmony *harmony = &planning->step->ensemble->harmonies[controls->source];
  const bool playing = harmony->since_note < REST_SECONDS &&
                       harmony->power > FAINTEST_PLAYING * planning->living->analysis.mean.power;
  return controls->listen > 0.0F && playing && !controls->hold ? harmony->classes : NULL;
}

// Replaces `recipe` with what suits the player, as far as its sound is ready.
static GrownSound *accompany(const Planning *planning, size_t slot, const float *harmony,
                             Recipe *recipe, GrownSound *usual) {
  const LoopStep *step = planning->step;
  SlotChoice choice = choice_for(planning, slot);
  Recipe best = choice_accompany(&choice, recipe, NULL, harmony, step->controls->listen);
  if (best.steady && !sounds_obtain(planning->fit, step, slot, SOUND_ACCOMPANYING, &best)) {
    const GrownSound *made = planning->living->sounds[slot].made[SOUND_ACCOMPANYING];
    choice.growth = 0.0F;
    best = choice_accompany(&choice, recipe, made ? &made->recipe : NULL, harmony,
                            step->controls->listen);
  }
  const bool same = recipes_sound_alike(&best, recipe);
  *recipe = best;
  return same          ? usual
         : best.steady ? planning->living->sounds[slot].made[SOUND_ACCOMPANYING]
                       : NULL;
}

static void fill(const Planning *planning, size_t slot) {
  Living *living = planning->living;
  const LoopStep *step = planning->step;
  const LivingRules *rules = planning->rules;
  SlotSounds *sounds = &living->sounds[slot];
  Recipe recipe = living->genome.genes[slot].recipe;
  const GrownSound *playing = living->lap.slots[slot].sound;
  if (step->controls->hold && recipes_sound_alike(&sounds->placed_for, &recipe) &&
      (!playing || playing->noise == step->noise)) {
    lap_settle(&living->lap, slot);
    return;
  }
  GrownSound *sound = recipe_is_grown(&recipe)
                          ? sounds_obtain(planning->fit, step, slot, SOUND_INHERITED, &recipe)
                          : NULL;
  sounds_keep(living, slot, SOUND_INHERITED, sound, step->jobs);
  if (recipe_is_grown(&recipe) && !sound) {
    recipe = recipe_plain(slot);
  }
  sounds->placed_for = recipe;
  if (recipe.life_needed > rules->rates.away * (1.0F - rules->led) && !step->controls->hold &&
      distance_of(living, slot, &recipe) > FORM_STRAYS) {
    recipe = recipe_plain(slot);
    sound = NULL;
  }
  const float *harmony = harmony_of(planning);
  if (harmony) {
    sound = accompany(planning, slot, harmony, &recipe, sound);
  } else {
    sounds_keep(living, slot, SOUND_ACCOMPANYING, NULL, step->jobs);
  }
  // One drum in place of another says nothing to the other loops.
  const Cell *cells = living->analysis.cells;
  living->lap.slots[slot].strays = (cells[slot].pitched || cells[recipe.cell].pitched) &&
                                   distance_of(living, slot, &recipe) > FORM_STRAYS;
  lap_place(&living->lap, slot, recipe.cell, sound, step->jobs);
}

static void answer(const Planning *planning, size_t slot, int64_t at) {
  Living *living = planning->living;
  const LivingRules *rules = planning->rules;
  const float allowed = rules->rates.away * (1.0F - rules->led);
  size_t cell = slot;
  const int other = follower_answer(&living->follower, planning->step, slot, at, &cell);
  living->answered = NO_LOOP;
  if (other == NO_LOOP) {
    return;
  }
  // A loop with little life takes up few ideas, its own or another's.
  const SlotChoice choice = choice_for(planning, slot);
  if (choice_allows(&choice, cell) &&
      rng_uniform(planning->rng) < coupling_yield(planning->step->controls->coupling) * allowed) {
    Recipe recipe = recipe_plain(cell);
    recipe.life_needed = allowed * rng_uniform(planning->rng);
    inherit(planning, slot, &recipe);
    living->answered = other;
  }
}

// A slot, and the position at which the playhead enters it, once any jump has been made.
typedef struct {
  size_t slot;
  double at;
} SlotEntry;

static SlotEntry entry_at(const Planning *planning, int64_t position) {
  const TakeAnalysis *analysis = &planning->living->analysis;
  const Motion *motion = &planning->step->playhead->after;
  const double place = motion_place(motion, position);
  const size_t slot = analysis_cell_at(analysis, (int64_t)floor(place));
  const Cell *cell = &analysis->cells[slot];
  const double into = (double)(wrapped((int64_t)floor(place), analysis->length) - cell->start) +
                      place - floor(place);
  return (SlotEntry){slot,
                     (double)position - (motion->speed > 0.0 ? into : into - (double)cell->length) /
                                            motion->speed};
}

static SlotEntry next_entry(const Planning *planning, SlotEntry entry) {
  const TakeAnalysis *analysis = &planning->living->analysis;
  const double speed = planning->step->playhead->after.speed;
  return (SlotEntry){(speed > 0.0 ? analysis_next : analysis_previous)(analysis, entry.slot),
                     entry.at + (double)analysis->cells[entry.slot].length / fabs(speed)};
}

static void fill_from(const Planning *planning, SlotEntry entry, int64_t until) {
  for (; entry.at <= (double)until; entry = next_entry(planning, entry)) {
    fill(planning, entry.slot);
  }
}

void plan_after_jump(Fit *fit, const LoopStep *step, const LivingRules *rules, int64_t from) {
  const Living *living = fit->state;
  Rng rng = living->rng;
  const Planning planning = {fit, fit->state, step, rules, &rng};
  fill_from(&planning, entry_at(&planning, from), larger(from, living->foreseen));
}

// Sounds are missing after a scene has been loaded, or the loop has gone back.
static void order_ahead(const Planning *planning, SlotEntry entry) {
  for (int i = 0; i < SLOTS_ORDERED_AHEAD; i++, entry = next_entry(planning, entry)) {
    const Recipe *recipe = &planning->living->genome.genes[entry.slot].recipe;
    if (recipe_is_grown(recipe)) {
      sounds_obtain(planning->fit, planning->step, entry.slot, SOUND_INHERITED, recipe);
    }
  }
}

void plan_block(Fit *fit, const LoopStep *step, const LivingRules *rules) {
  Living *living = fit->state;
  Rng rng = living->rng;
  const Planning planning = {fit, living, step, rules, &rng};
  const int64_t end = step->position + step->sizes->block_size;
  const int64_t settled = end + sizes_samples(step->sizes, SETTLED_SECONDS);
  const int64_t foreseen = end + sizes_samples(step->sizes, FORESEEN_SECONDS);
  const double join = LONGEST_JOIN_SECONDS * step->sizes->rate;
  const SlotEntry first = next_entry(&planning, entry_at(&planning, step->position));
  const bool lives = !step->controls->hold;
  living->slots_home = 0;
  order_ahead(&planning, first);
  if (living->foreseen < step->position) { // It is new, or has been away.
    living->foreseen = foreseen - step->sizes->block_size;
    fill_from(&planning, first, living->foreseen);
  }
  for (SlotEntry entry = first; entry.at <= (double)foreseen;
       entry = next_entry(&planning, entry)) {
    if (entry.at > (double)living->foreseen) {
      if (lives && (!rules->first_lap || rules->rates.change > 0.0F)) {
        // The loop's generator takes one step for each slot, however many chances that slot needs.
        // So where a render differs from its show in one choice, the later ones are still the same.
        rng = (Rng){rng_next(&living->rng)};
        vary(&planning, entry.slot);
      }
      fill(&planning, entry.slot);
    }
    // At the last moment before its join starts, a slot may still answer what has been heard.
    const double joins = entry.at - (living->analysis.cells[entry.slot].starts_note ? 0.0 : join);
    if (joins > (double)living->settled && joins <= (double)settled) {
      if (lives && !rules->first_lap) {
        rng = (Rng){~living->rng.state};
        answer(&planning, entry.slot, (int64_t)entry.at);
      }
      fill(&planning, entry.slot);
    }
  }
  living->foreseen = foreseen;
  living->settled = settled;
}

void plan_return(Fit *fit, const LoopStep *step) {
  Living *living = fit->state;
  for (int i = 0; i < SLOTS_RETURNED_AT_ONCE && living->slots_home < living->genome.count; i++) {
    const size_t slot = living->slots_home++;
    const Recipe own = living->sounds[slot].placed_for = recipe_plain(slot);
    genome_inherit(&living->genome, slot, &own);
    for (int use = 0; use < SOUND_USES; use++) {
      sounds_keep(living, slot, (SoundUse)use, NULL, step->jobs);
    }
    lap_restore(&living->lap, slot, step->jobs);
  }
}
