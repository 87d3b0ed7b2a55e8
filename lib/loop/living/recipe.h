// SPDX-License-Identifier: MIT
// A *recipe* says how a slot's sound is made from one cell of the take. Recipes are what is
// inherited, saved and gone back to. The sound is always made from the take itself, so it never
// wears out as copies of copies would.
#pragma once

#include "loop/core/fit.h"
#include "loop/living/analysis.h"

#include <string.h>

/// Scenes store it byte for byte.
typedef struct {
  uint32_t cell;
  int8_t shift;    ///< Semitones.
  int8_t doubling; ///< Semitones from there to a second voice; 0 for none.
  uint8_t share;   ///< Per cent of the way from the cell's own timbre to `timbre`.
  uint8_t steady;  ///< 1 if it must not fade from and to the cell's own sound, even within a note.
  Timbre timbre;   ///< Its latents are what is added to the cell's.

  // These do not change its sound.
  int32_t donor; ///< The loop whose timbre it has melded with, or NO_LOOP.
  float
      life_needed; ///< From 0 to 1. Where less of the lap may be away, the slot plays its own cell.
  float morph_needed; ///< Likewise, where less may be grown.
} Recipe;

enum { RECIPE_MOST_SHIFT = 12 };

static inline Recipe recipe_plain(size_t cell) {
  return (Recipe){.cell = (uint32_t)cell, .donor = NO_LOOP};
}

/// Whether it needs a sound to be made, and is not simply its cell.
static inline bool recipe_is_grown(const Recipe *recipe) {
  return recipe->shift != 0 || recipe->doubling != 0 || recipe->share != 0;
}

static inline bool recipes_sound_alike(const Recipe *a, const Recipe *b) {
  return memcmp(a, b, offsetof(Recipe, donor)) == 0;
}

#define DOUBLING_GAIN 0.85F ///< Of the second voice.

/// The power of each pitch class in its sound.
static inline void recipe_classes(const TakeAnalysis *analysis, const Recipe *recipe,
                                  float *classes) {
  const float *own = analysis->cells[recipe->cell].classes;
  const float second = recipe->doubling ? DOUBLING_GAIN * DOUBLING_GAIN : 0.0F;
  for (int i = 0; i < PITCH_CLASSES; i++) {
    classes[i] = (own[wrapped(i - recipe->shift, PITCH_CLASSES)] +
                  second * own[wrapped(i - recipe->shift - recipe->doubling, PITCH_CLASSES)]) /
                 (1.0F + second);
  }
}
