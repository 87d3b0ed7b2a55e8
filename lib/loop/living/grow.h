// SPDX-License-Identifier: MIT
// Makes the sound of a recipe. It allocates: never on the block thread, which then holds the sound.
#pragma once

#include "loop/living/recipe.h"

#define LONGEST_JOIN_SECONDS 0.2

/// Constant once made.
typedef struct {
  Held held;
  Recipe recipe;
  float noise;     ///< The codec's.
  Waveform audio;  ///< As long as its slot.
  ModelPass *pass; ///< Owned; null if it was made with no codec.
  Moment *moments; ///< Moment n is centred on sample n times the size of a moment.
} GrownSound;

/// For the slot at `slot`. The caller gets one hold.
GrownSound *grow_sound(const TakeAnalysis *analysis, size_t slot, const Recipe *recipe, float noise,
                       WorkerTools *tools);
