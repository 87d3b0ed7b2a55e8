// SPDX-License-Identifier: MIT
// What a sound must keep to belong in a slot: the key of the music, and under `form` the slot's
// harmony and its part in the beat. It never allocates.
#pragma once

#include "loop/living/recipe.h"

/// Pitch classes count from A, which is MIDI note 69.
static inline unsigned pitch_class_of(float pitch) {
  return (unsigned)wrapped(lroundf(pitch) - 69, PITCH_CLASSES);
}

/// The pitch classes that the other loops play during one slot. Scenes store it byte for byte.
typedef struct {
  uint8_t
      classes[PITCH_CLASSES]; ///< Powers, of which the greatest is 255; zeros if they play none.
  uint32_t known;             ///< 1 once the slot has been played.
} SlotChord;

/// Takes in the mean `classes` that were announced during one pass of the slot.
void chord_learn(SlotChord *chord, const float *classes);
/// Whether the others play more than one note there.
bool chord_is_full(const SlotChord *chord);

/// A bit for each pitch class of the major scale that holds most of the take, and of the loops in
/// `ensemble` unless that is null.
uint32_t form_key(const TakeAnalysis *analysis, const Ensemble *ensemble);
/// Whether a recipe's sound is as well within the key as its cell is.
bool form_is_in_key(const TakeAnalysis *analysis, const Recipe *recipe, uint32_t key);

/// From 0 to 1: how far a recipe's sound is from what the take has in a slot. A drum stays near as
/// the same kind of drum, a chord as the same harmony, and a single note as a note of the `chord`.
float form_distance(const TakeAnalysis *analysis, size_t slot, const Recipe *recipe,
                    const SlotChord *chord);
/// Beyond this distance, it is other music.
#define FORM_STRAYS 0.26F

/// From 0 to 1: how unlike the powers of two sets of pitch classes are.
float classes_apart(const float *a, const float *b);
