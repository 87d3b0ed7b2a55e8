// SPDX-License-Identifier: MIT
// The inside of a living loop, for the files of this folder. It belongs to the block thread, except
// that the worker reads `analysis`, and `lap` while that is pinned.
#pragma once

#include "loop/living/choice.h"
#include "loop/living/colour.h"
#include "loop/living/dissolve.h"
#include "loop/living/follow.h"

/// What a slot's grown sounds are for.
typedef enum { SOUND_INHERITED, SOUND_OFFSPRING, SOUND_ACCOMPANYING, SOUND_USES } SoundUse;

typedef struct {
  GrownSound *made[SOUND_USES]; ///< Held, or null.
  bool ordered[SOUND_USES];
  Recipe placed_for; ///< The recipe that the slot had inherited when it was last filled.
} SlotSounds;

typedef struct {
  TakeAnalysis analysis;
  Genome genome;
  Lap lap;
  SlotSounds *sounds;
  int64_t grown_samples; ///< In all of those.
  Follower follower;
  Colour colour;
  Dissolve dissolve;
  Rng rng; ///< Drawn from only as slots come up, so the size of a block does not matter.
  Rng colour_rng;
  float owed_changes; ///< Keeps the number in each lap near to what life asks for.
  int64_t foreseen;   ///< The position up to which slots have been chosen,
  int64_t settled;    ///< and that up to which they have been chosen for good.
  size_t slots_home;  ///< At life 0: how many, from the first, have returned to the take.
  int answered;       ///< The loop that the latest slot answers, or NO_LOOP.

  size_t heard_slot;                  ///< The one that is playing,
  float heard_classes[PITCH_CLASSES]; ///< and the sum of what the others have played in it,
  int heard_moments;                  ///< over so many moments.
} Living;

/// The sound of a grown recipe in a slot, or null if the worker has yet to make it: then it is
/// ordered. One that was made with other noise stands in meanwhile.
GrownSound *sounds_obtain(Fit *fit, const LoopStep *step, size_t slot, SoundUse use,
                          const Recipe *recipe);
/// Keeps `sound`, which may be null, for that use of a slot.
void sounds_keep(Living *living, size_t slot, SoundUse use, GrownSound *sound, JobQueue *queue);
/// Whether the loop may grow another sound, within its share of memory.
bool sounds_have_room(const Living *living);

/// What the controls come to in one block.
typedef struct {
  LifeRates rates;
  float growth;    ///< As morph_growth() gives it.
  float tolerance; ///< As form_tolerance() gives it.
  float led;       ///< From 0 to 1: how much of its own way it gives up for its leader.
  bool first_lap;
} LivingRules;

/// How much of its own way a loop gives up for another.
static inline float coupling_yield(float coupling) {
  return 1.0F - (1.0F - coupling) * (1.0F - coupling);
}

/// Changes and fills the slots that are about to play.
void plan_block(Fit *fit, const LoopStep *step, const LivingRules *rules);
/// Fills those that follow a jump at position `from`.
void plan_after_jump(Fit *fit, const LoopStep *step, const LivingRules *rules, int64_t from);
/// Returns some more slots to the take.
void plan_return(Fit *fit, const LoopStep *step);

/// As an algorithm's `save` and `summarise`.
void living_save(const Fit *fit, Bytes *bytes);
void living_summarise(const Fit *fit, FitSummary *summary);
/// The samples at which the slots of a saved loop start. The caller frees them.
int64_t *living_saved_cuts(ByteReader saved, uint32_t format, int64_t length, size_t *count);
/// For a loop that has just been fitted with those cuts. Accepts any bytes.
void living_load(Living *living, const FitSummary *summary, ByteReader saved, uint32_t format);
