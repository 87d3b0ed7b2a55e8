// SPDX-License-Identifier: MIT
#include "loop/living/living.h"

#include "base/mem.h"
#include "loop/living/beat.h"
#include "loop/living/living_state.h"

#include <stdlib.h>

// A loop that has dissolved further than this no longer plays what it could announce.
static const float MOST_ANNOUNCED_DISSOLVE = 0.7F;

static void fit_loop(Fit *fit, WorkerTools *tools, const FitSummary *summary, ByteReader saved,
                     uint32_t format) {
  Living *living = fit->state = mem_new_resident(1, sizeof *living);
  size_t cut_count = 0;
  int64_t *cuts = living_saved_cuts(saved, format, fit->take->audio.length, &cut_count);
  living->analysis = analysis_make(fit->take, tools->sizes->rate, cuts, cut_count);
  free(cuts);
  living->genome = genome_make(&living->analysis);
  living->lap = lap_make(&living->analysis);
  living->sounds = mem_new_resident(living->genome.count, sizeof(SlotSounds));
  living->follower = follower_make(&living->lap, tools->sizes, fit->loop);
  living->answered = NO_LOOP;
  living_load(living, summary, saved, format);
}

static void free_loop(void *state) {
  Living *living = state;
  JobQueue dropped = {0};
  for (size_t slot = 0; slot < living->genome.count; slot++) {
    for (int use = 0; use < SOUND_USES; use++) {
      sounds_keep(living, slot, (SoundUse)use, NULL, &dropped);
    }
  }
  dissolve_clear(&living->dissolve, &dropped);
  lap_clear(&living->lap, &dropped);
  jobs_destroy(&dropped);
  free(living->sounds);
  follower_clear(&living->follower);
  genome_clear(&living->genome);
  analysis_clear(&living->analysis);
  free(living);
}

static void prepare(Fit *fit, WorkerTools *tools, int64_t at, int64_t count, float noise) {
  Living *living = fit->state;
  const TakeAnalysis *analysis = &living->analysis;
  JobQueue dropped = {0};
  size_t slot = analysis_cell_at(analysis, at);
  count += analysis->cells[slot].length;
  for (size_t done = 0; done < analysis->cell_count && count > 0; done++) {
    const Recipe *recipe = &living->genome.genes[slot].recipe;
    if (recipe_is_grown(recipe)) {
      GrownSound *sound = grow_sound(analysis, slot, recipe, noise, tools);
      sounds_keep(living, slot, SOUND_INHERITED, sound, &dropped);
      lap_place(&living->lap, slot, recipe->cell, sound, &dropped);
      living->sounds[slot].placed_for = *recipe;
      held_drop(sound, &dropped);
    }
    count -= analysis->cells[slot].length;
    slot = analysis_next(analysis, slot);
    lap_place(&living->lap, slot, living->lap.slots[slot].cell, living->lap.slots[slot].sound,
              &dropped);
  }
  jobs_destroy(&dropped);
}

// The lap as it sounds, which at life 0 is the take at once.
static LapPlace locate(const Living *living, const LoopStep *step, int64_t position) {
  const int64_t at = playhead_at(step->playhead, position);
  LapPlace place = lap_locate(&living->lap, at);
  if (life_is_still(step->controls->life)) {
    place.sample = place.music = wrapped(at, living->analysis.length);
  }
  return place;
}

// A sound that keeps its place in the music is announced as the take's own, so that it moves
// nobody. Its pitch classes are always the ones that sound.
static void describe(const Living *living, const LoopStep *step, LapPlace place,
                     AnnouncedMoment *moment) {
  const TakeAnalysis *analysis = &living->analysis;
  const Slot *slot = &living->lap.slots[place.slot];
  const bool still = life_is_still(step->controls->life);
  const GrownSound *sound = still ? NULL : slot->sound;
  const Recipe recipe = sound ? sound->recipe : recipe_plain(still ? place.slot : slot->cell);
  const Moment *sounding = sound ? &sound->moments[place.into / step->sizes->moment_size]
                                 : analysis_moment_at(analysis, place.sample);
  moment->strays = slot->strays && !still;
  if (sound && moment->strays) {
    memcpy(moment->bands, sounding->bands, sizeof moment->bands);
  } else {
    const int64_t count = (int64_t)analysis->take->moments;
    const double played = take_moment_at(analysis->take, place.music);
    const int64_t before = (int64_t)floor(played);
    vector_blend(moment->bands, analysis->moments[wrapped(before, count)].bands,
                 analysis->moments[wrapped(before + 1, count)].bands,
                 (float)(played - (double)before), BANDS);
  }
  recipe_classes(analysis, &recipe, moment->classes);
  const float scale = analysis->cells[recipe.cell].pitched
                          ? sounding->power / (analysis->mean.power + 1e-20F) /
                                (vector_sum(moment->classes, PITCH_CLASSES) + 1e-20F)
                          : 0.0F;
  for (int i = 0; i < PITCH_CLASSES; i++) {
    moment->classes[i] *= scale;
  }
}

static bool announce(const Fit *fit, const LoopStep *step) {
  const Living *living = fit->state;
  const int64_t size = step->sizes->moment_size;
  EnsembleLoop *own = &step->ensemble->loops[fit->loop];
  if (living->dissolve.amount > MOST_ANNOUNCED_DISSOLVE) {
    return false;
  }
  own->length = living->analysis.length;
  own->latest = floored(step->position + step->sizes->block_size +
                            sizes_samples(step->sizes, FOLLOW_FORESIGHT_SECONDS),
                        size);
  own->timbre = living->analysis.timbre;
  if (model_pass_is_complete(fit->pass)) {
    memcpy(own->timbre.latents, fit->pass->mean, sizeof own->timbre.latents);
  }
  memcpy(own->classes, living->analysis.classes, sizeof own->classes);
  colour_levels(&living->colour, living->analysis.mean.octaves, own->colour);
  const int64_t advance = llround((double)size * step->playhead->after.speed);
  int64_t expected = locate(living, step, floored(step->position, size) * size).music;
  for (int64_t now = floored(step->position, size); now <= own->latest; now++) {
    const LapPlace place = locate(living, step, now * size);
    AnnouncedMoment *moment = ensemble_moment(step->ensemble, now, fit->loop);
    describe(living, step, place, moment);
    moment->join = llabs(place.music - expected) < size
                       ? 0
                       : now * size - (place.into < size ? place.into : size / 2);
    expected = place.music + advance;
  }
  return true;
}

// Each slot learns the chord that the others play during it, for the notes that it may grow.
static void hear_chords(Living *living, const LoopStep *step, size_t loop) {
  const int64_t size = step->sizes->moment_size;
  const int64_t end = step->position + step->sizes->block_size;
  for (int64_t now = floored(step->position + size - 1, size); now * size < end; now++) {
    const size_t slot = locate(living, step, now * size).slot;
    if (slot != living->heard_slot || living->heard_moments * size > living->analysis.length) {
      Gene gene = living->genome.genes[living->heard_slot];
      float mean[PITCH_CLASSES] = {0};
      vector_add(mean, living->heard_classes, 1.0F / (float)larger(living->heard_moments, 1),
                 PITCH_CLASSES);
      if (2 * size * living->heard_moments > living->analysis.cells[living->heard_slot].length) {
        chord_learn(&gene.chord, mean);
        genome_write(&living->genome, living->heard_slot, &gene);
      }
      memset(living->heard_classes, 0, sizeof living->heard_classes);
      living->heard_moments = 0;
      living->heard_slot = slot;
    }
    living->heard_moments++;
    for (size_t other = 0; step->controls->coupling > 0.0F && other < step->ensemble->count;
         other++) {
      vector_add(living->heard_classes, ensemble_moment(step->ensemble, now, other)->classes,
                 other == loop ? 0.0F : 1.0F, PITCH_CLASSES);
    }
  }
}

static void rest(Fit *fit, const LoopStep *step) {
  Living *living = fit->state;
  Playhead *playhead = step->playhead;
  if (!step->pinned) {
    plan_return(fit, step);
  }
  living->colour = (Colour){0};
  living->answered = NO_LOOP;
  living->dissolve.amount = 0.0F;
  if (playhead->shift != 0) {
    playhead_shift(playhead, step->position, step->position, -playhead->shift);
  }
}

static void live(Fit *fit, const LoopStep *step, const LivingRules *rules) {
  Living *living = fit->state;
  const LoopControls *controls = step->controls;
  Jump jump;
  if (!controls->hold && follower_steer(&living->follower, step, controls->form >= 0.5F, &jump)) {
    playhead_shift(step->playhead, step->position, jump.at, jump.by);
    step->playhead->rests_until = jump.rests_until;
    plan_after_jump(fit, step, rules, jump.at);
  }
  plan_block(fit, step, rules);
  if (controls->hold) {
    return;
  }
  genome_live(&living->genome, step->sizes->block_size);
  if (rules->rates.change > 0.0F) {
    // A loop that ignores the others does not take on their colour either.
    const float seconds = (float)step->sizes->block_size / (float)step->sizes->rate;
    colour_meld(&living->colour, living->analysis.mean.octaves, step->ensemble, fit->loop,
                controls->meld * fminf(10.0F * controls->coupling, 1.0F), seconds);
    colour_drift(&living->colour, &rules->rates, &living->colour_rng, seconds);
  }
}

static void note_pulls(const Living *living, const LivingRules *rules, float *pulls) {
  float own = 1.0F;
  if (living->answered != NO_LOOP) {
    pulls[living->answered] = own;
    own = 0.0F;
  } else if (living->follower.leader != NO_LOOP) {
    pulls[living->follower.leader] = rules->led;
    own -= rules->led;
  }
  pulls[living->follower.loop] = own;
}

static void give_latents(Fit *fit, const LoopStep *step, float dissolve, Generated *generated) {
  Living *living = fit->state;
  const LooperSizes *sizes = step->sizes;
  const LapPlace place = locate(living, step, step->position);
  const GrownSound *sound = generated->coloured ? living->lap.slots[place.slot].sound : NULL;
  const ModelPass *pass = sound ? sound->pass : fit->pass;
  const float *guide = model_pass_latents(pass, sizes, sound ? place.into : place.sample);
  const size_t width = guide ? pass->width : sizes->features;
  generated->has_latents = guide && width == sizes->latents;
  dissolve_step(&living->dissolve, fit, step, dissolve, guide ? guide : sizes->silence, width,
                wrapped(playhead_at(step->playhead, step->position), living->analysis.length),
                generated);
}

static void step_loop(Fit *fit, const LoopStep *step, Generated *generated) {
  Living *living = fit->state;
  const LoopControls *controls = step->controls;
  const bool still = life_is_still(controls->life);
  const int64_t length = living->analysis.length;
  const bool first_lap =
      (double)(step->position - step->playhead->started) * fabs(step->playhead->after.speed) <
      (double)length;
  beat_keep(&living->analysis, step);
  follower_hear(&living->follower, step, still ? 0.0F : controls->coupling,
                !first_lap && !controls->hold);
  const LivingRules rules = {
      life_rates(controls->life, (float)length / (float)step->sizes->rate, first_lap),
      morph_growth(controls->morph), form_tolerance(controls->form),
      living->follower.leader == NO_LOOP ? 0.0F : coupling_yield(controls->coupling), first_lap};
  if (still) {
    rest(fit, step);
  } else if (!step->pinned) {
    live(fit, step, &rules);
  }
  // The fit comes at some time in the first lap, and what the loop learns must not depend on when.
  if (!first_lap) {
    follower_learn(&living->follower, step);
    hear_chords(living, step, fit->loop);
  }
  note_pulls(living, &rules, generated->pulls);
  generated->leader = living->follower.leader;
  generated->coloured = !still;
  colour_gains(&living->colour, living->analysis.mean.octaves, generated->gains);
  const bool dissolves = !still && (!first_lap || rules.rates.change > 0.0F);
  give_latents(fit, step, dissolves ? morph_dissolve(controls->morph) : 0.0F, generated);
}

static void read_lap(const Fit *fit, const LooperSizes *sizes, int channel, int64_t at,
                     float *samples, size_t count) {
  const Living *living = fit->state;
  lap_read(&living->lap, sizes, sizes ? fit->pass : NULL, channel, at, samples, count);
}

static LapOrigin origin(const Fit *fit, int64_t at) {
  const Living *living = fit->state;
  const LapPlace place = lap_locate(&living->lap, at);
  const GrownSound *sound = living->lap.slots[place.slot].sound;
  const bool melded = sound && sound->recipe.donor != NO_LOOP;
  return (LapOrigin){place.sample, place.music,
                     melded  ? sound->recipe.donor
                     : sound ? (int)fit->loop
                             : NO_LOOP};
}

static bool travel(Fit *fit, bool forward) {
  Living *living = fit->state;
  living->foreseen = INT64_MIN; // So that the slots just ahead are filled again.
  return genome_travel(&living->genome, forward);
}

const Algorithm living_algorithm = {
    .id = LOOPER_LIVING,
    .plays_lap = true,
    .fit = fit_loop,
    .free = free_loop,
    .save = living_save,
    .step = step_loop,
    .summarise = living_summarise,
    .announce = announce,
    .read = read_lap,
    .origin = origin,
    .prepare = prepare,
    .travel = travel,
};

static int64_t nearest_block(const TakeBlocks *blocks, const LooperSizes *sizes,
                             const float *features) {
  int64_t nearest = 0;
  float least = INFINITY;
  for (size_t block = 0; block < blocks->blocks; block++) {
    const float *own = blocks->latents + block * sizes->latents;
    const float apart =
        vector_dot(own, own, sizes->features) - 2.0F * vector_dot(own, features, sizes->features);
    nearest = apart < least ? (int64_t)block : nearest;
    least = fminf(apart, least);
  }
  return nearest;
}

void living_recall(Fit *fit, const TakeBlocks *heard, const Fit *other, const TakeBlocks *latents,
                   const LooperSizes *sizes) {
  if (!take_blocks_change(heard, sizes, other->loop) || !latents->latents) {
    return;
  }
  Memory *learned = &((Living *)fit->state)->follower.others[other->loop].learned;
  const TakeAnalysis *analysis = &((const Living *)other->state)->analysis;
  const double scale = (double)analysis->rate / sizes->rate;
  for (size_t moment = 0; moment < learned->count; moment++) {
    const int64_t at = (int64_t)((double)take_moment_sample(fit->take, (double)moment) / scale);
    const int64_t block =
        smaller((at + sizes->block_size / 2) / sizes->block_size, (int64_t)heard->blocks - 1);
    const int64_t found =
        nearest_block(latents, sizes, take_blocks_heard(heard, sizes, block, other->loop));
    const double sample = (double)(at + (found - block) * sizes->block_size) * scale;
    for (int pass = 0; pass < 3; pass++) { // So that one lap does not wipe it out.
      memory_learn(learned, moment, analysis_moment_at(analysis, (int64_t)sample)->bands);
    }
  }
  memory_settle(learned);
}
