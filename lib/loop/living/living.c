// SPDX-License-Identifier: MIT
#include "loop/living/living.h"

#include "base/mem.h"
#include "loop/living/choice.h"

#include <stdlib.h>
#include <string.h>

// A slot is chosen this early, so that its join and what the others are told are both in time.
static const double FORESEEN_SECONDS = LAP_JOIN_SECONDS + 0.06;
static const double SETTLED_SECONDS = 0.03;
static const float SETTLEDNESS = 0.5F;
// The player is resting after this long without a note, or this far under the take's power.
static const float REST_SECONDS = 4.0F;
static const float FAINTEST_PLAYING = 1e-3F;

Living *living_fit(const Take *take, const Shape *shape, size_t loop, uint64_t seed) {
  Living *living = mem_new_resident(1, sizeof *living);
  living->material = material_make(take, shape);
  living->lap = lap_make(&living->material);
  living->follower = follower_make(&living->lap, shape, loop);
  living->rng.state = seed;
  living->owed_changes = rng_uniform(&living->rng) - 0.5F;
  living->answered = FOLLOW_NOBODY;
  return living;
}

void living_free(Living *living) {
  if (living) {
    follower_clear(&living->follower);
    lap_clear(&living->lap);
    material_clear(&living->material);
    free(living);
  }
}

static int64_t length_of(const Living *living) {
  return living->material.take->size.length;
}

// The first position that the block cannot change any more.
static int64_t soonest(const LivingBlock *block) {
  return block->position + block->shape->decoder_ahead;
}

static int64_t horizon(const Living *living, const LivingBlock *block, double seconds) {
  return soonest(block) + block->shape->block_size + material_samples(&living->material, seconds);
}

void living_announce(const Living *living, const LivingBlock *block) {
  const Material *material = &living->material;
  const size_t loop = living->follower.loop;
  const int64_t size = block->shape->moment_size;
  const int64_t moments = (int64_t)material->take->size.moments;
  Companion *own = &block->company->companions[loop];
  own->presence = PRESENCE_PLAYING;
  own->length = length_of(living);
  own->latest = floored(horizon(living, block, FOLLOW_FORESIGHT_SECONDS), size);
  tint_colour(&living->tint, material->mean.octaves, own->colour);
  int64_t moment = floored(block->position, size);
  int64_t expected = lap_source_at(&living->lap, playhead_at(block->playhead, moment * size));
  for (; moment <= own->latest; moment++) {
    const int64_t at = playhead_at(block->playhead, moment * size);
    const int64_t source = lap_source_at(&living->lap, at);
    const double played = take_moment_at(material->take, source);
    const int64_t before = (int64_t)floor(played);
    const size_t slot = lap_slot_at(&living->lap, at);
    Sound *sound = company_sound(block->company, moment, loop);
    vector_blend(sound->bands, material->moments[wrapped(before, moments)].bands,
                 material->moments[wrapped(before + 1, moments)].bands,
                 (float)(played - (double)before), EAR_BANDS);
    sound->invented = living->lap.slots[slot].sounding != slot;
    const int64_t into = wrapped(at, length_of(living)) - material->cells[slot].start;
    sound->join =
        llabs(source - expected) < size ? 0 : moment * size - (into < size ? into : size / 2);
    expected = source + size;
  }
}

// How much of its own way a loop gives up for another.
static float yielding(float coupling) {
  return 1.0F - (1.0F - coupling) * (1.0F - coupling);
}

static float hold_of(const Living *living, const LivingBlock *block) {
  return living->follower.leader == FOLLOW_NOBODY ? 0.0F : yielding(block->controls->coupling);
}

static const float *harmony_of(const Living *living, const LivingBlock *block) {
  const Harmony *harmony = &block->company->harmonies[block->controls->source];
  const bool playing = harmony->since_note < REST_SECONDS &&
                       harmony->power > FAINTEST_PLAYING * living->material.mean.power;
  return block->controls->listen > 0.0F && playing ? harmony->classes : NULL;
}

// A new note takes the slots that its ringing needs with it.
static void inherit(Living *living, size_t slot, size_t cell, float daring) {
  Lap *lap = &living->lap;
  const Cell *cells = living->material.cells;
  const bool note = cells[slot].attack;
  do {
    lap->slots[slot].cell = cell;
    lap->slots[slot].daring = daring;
    slot = lap_next(lap, slot);
    cell = lap_next(lap, cell);
  } while (note && !cells[slot].attack && slot > 0 && lap_shortfall(lap, slot, cell) == 0.0F);
}

static void vary(Living *living, size_t slot, const Temper *temper, float allowed) {
  Slot *own = &living->lap.slots[slot];
  if (own->daring > temper->daring) {
    inherit(living, slot, slot, 0.0F);
  }
  // Chance says which slots change, and the debt sees to it that some do. Those that have changed
  // before are likelier to again, so the take recedes more slowly than the loop moves.
  const float urge = (own->cell == slot ? SETTLEDNESS : 1.0F / SETTLEDNESS) *
                     fmaxf(1.0F + living->owed_changes, 0.01F);
  const float chance = 1.0F - powf(1.0F - temper->change, urge);
  living->owed_changes = fminf(living->owed_changes + temper->change, 2.0F);
  if (rng_uniform(&living->rng) >= chance) {
    return;
  }
  living->owed_changes--;
  const float daring = rng_uniform(&living->rng);
  if (daring <= allowed) {
    inherit(living, slot, choice_vary(&living->lap, slot, temper->whim, &living->rng), daring);
  } else {
    inherit(living, slot, slot, 0.0F);
  }
}

static void choose(Living *living, const LivingBlock *block, size_t slot, float allowed) {
  const Slot *own = &living->lap.slots[slot];
  const size_t usual = own->daring <= allowed ? own->cell : slot;
  const float *harmony = harmony_of(living, block);
  lap_place(&living->lap, slot,
            harmony ? choice_accompany(&living->lap, slot, usual, harmony, block->controls->listen)
                    : usual);
}

static void answer(Living *living, const LivingBlock *block, size_t slot, int64_t at,
                   float allowed) {
  const float coupling = block->controls->coupling;
  size_t cell = slot;
  living->answered = follower_answer(&living->follower, block->company, slot, at, coupling, &cell);
  if (living->answered == FOLLOW_NOBODY) {
    return;
  }
  // A loop with little life takes up few ideas, its own or another's.
  if (rng_uniform(&living->rng) < yielding(coupling) * allowed) {
    inherit(living, slot, cell, allowed * rng_uniform(&living->rng));
  } else {
    living->answered = FOLLOW_NOBODY;
  }
}

// A slot, and the position at which it next starts.
typedef struct {
  size_t slot;
  int64_t at;
} Cue;

// Of the slot that holds `position`, once any jump has been made.
static Cue cue_at(const Living *living, const Playhead *playhead, int64_t position) {
  const int64_t within =
      wrapped(position - playhead->origin + playhead->next_shift, length_of(living));
  const size_t slot = material_cell_at(&living->material, within);
  return (Cue){slot, position - (within - living->material.cells[slot].start)};
}

static Cue next_cue(const Living *living, Cue cue) {
  return (Cue){lap_next(&living->lap, cue.slot), cue.at + living->material.cells[cue.slot].length};
}

static void choose_again(Living *living, const LivingBlock *block, int64_t from, float allowed) {
  const int64_t to = from > living->foreseen ? from : living->foreseen;
  for (Cue cue = cue_at(living, block->playhead, from); cue.at <= to; cue = next_cue(living, cue)) {
    choose(living, block, cue.slot, allowed);
  }
}

static void plan(Living *living, const LivingBlock *block, const Temper *temper, float allowed) {
  const int64_t now = soonest(block);
  const int64_t settled = horizon(living, block, SETTLED_SECONDS);
  const int64_t foreseen = horizon(living, block, FORESEEN_SECONDS);
  const int64_t join = material_samples(&living->material, LAP_JOIN_SECONDS);
  if (living->foreseen < now) { // It is new, or has been away.
    living->foreseen = foreseen - block->shape->block_size;
    choose_again(living, block, next_cue(living, cue_at(living, block->playhead, now)).at, allowed);
  }
  for (Cue cue = next_cue(living, cue_at(living, block->playhead, now)); cue.at <= foreseen;
       cue = next_cue(living, cue)) {
    if (cue.at > living->foreseen) {
      vary(living, cue.slot, temper, allowed);
      choose(living, block, cue.slot, allowed);
    }
    // At the last moment before its join starts, a slot may still answer what has been heard.
    const int64_t joins = cue.at - (living->material.cells[cue.slot].attack ? 0 : join);
    if (joins > living->settled && joins <= settled) {
      answer(living, block, cue.slot, cue.at, allowed);
      choose(living, block, cue.slot, allowed);
    }
  }
  living->foreseen = foreseen;
  living->settled = settled;
}

static void steer(Living *living, const LivingBlock *block, float allowed) {
  Jump jump;
  if (!follower_steer(&living->follower, block->company, block->playhead, block->controls->coupling,
                      block->playhead->home, soonest(block), &jump)) {
    return;
  }
  playhead_jump(block->playhead, soonest(block), jump.at, jump.shift);
  choose_again(living, block, jump.at, allowed);
}

static void return_to_take(Living *living, const LivingBlock *block) {
  for (size_t slot = 0; slot < living->material.cell_count && !living->at_home; slot++) {
    living->lap.slots[slot].cell = slot;
    living->lap.slots[slot].daring = 0.0F;
    lap_place(&living->lap, slot, slot);
  }
  living->at_home = true;
  living->tint = (Tint){0};
  living->answered = FOLLOW_NOBODY;
  if (block->playhead->next_shift != block->playhead->home) {
    playhead_jump(block->playhead, block->position, block->position, block->playhead->home);
  }
}

static void note_pulls(Living *living, const LivingBlock *block) {
  memset(living->pulls, 0, sizeof living->pulls);
  float own = 1.0F;
  if (living->answered != FOLLOW_NOBODY) {
    living->pulls[living->answered] = own;
    own = 0.0F;
  } else if (living->follower.leader != FOLLOW_NOBODY) {
    living->pulls[living->follower.leader] = hold_of(living, block);
    own -= hold_of(living, block);
  }
  living->pulls[living->follower.loop] = own;
}

void living_step(Living *living, const LivingBlock *block) {
  const Shape *shape = block->shape;
  const LoopControls *controls = block->controls;
  const bool still = life_is_still(controls->life);
  const bool first = block->position - block->playhead->origin < length_of(living);
  follower_hear(&living->follower, block->company, still ? 0.0F : controls->coupling, first);
  if (still) {
    return_to_take(living, block);
  } else {
    const Temper temper =
        life_temper(controls->life, (float)length_of(living) / (float)shape->rate, first);
    const float allowed = temper.daring * (1.0F - hold_of(living, block));
    const float seconds = (float)shape->block_size / (float)shape->rate;
    living->at_home = false;
    steer(living, block, allowed);
    plan(living, block, &temper, allowed);
    // A loop that ignores the others does not take on their colour either.
    tint_meld(&living->tint, living->material.mean.octaves, block->company, living->follower.loop,
              controls->meld * fminf(10.0F * controls->coupling, 1.0F), seconds);
    tint_drift(&living->tint, &temper, &living->rng, seconds);
  }
  follower_learn(&living->follower, block->company, block->playhead, block->position,
                 block->position + shape->block_size);
  note_pulls(living, block);
}

void living_gains(const Living *living, float *gains) {
  tint_gains(&living->tint, living->material.mean.octaves, gains);
}
