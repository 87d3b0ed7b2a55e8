// SPDX-License-Identifier: MIT
#include "loop/living/form.h"

#include <stdlib.h>

static const uint32_t MAJOR_SCALE = 0xAB5;
static const float FAINTEST_CHORD = 0.01F; // Of the power of a take.
enum { CHORD_NOTE = 85 };                  // The least power of a note that counts as in the chord.
// The distances of a single note: another of the chord, another of the take's own notes nearby, and
// a step away from the note that was played.
static const float ON_THE_CHORD = 0.05F;
static const float NEARBY_NOTE = 0.15F;
static const float A_STEP_AWAY = 0.22F;
static const double NEARBY_SECONDS = 0.7;
enum { WIDEST_LEAP = 7, NEARBY_CELLS = 4 };

static float greatest(const float *classes) {
  float most = 1e-30F;
  for (int i = 0; i < PITCH_CLASSES; i++) {
    most = fmaxf(most, classes[i]);
  }
  return most;
}

void chord_learn(SlotChord *chord, const float *classes) {
  const bool sounds = vector_sum(classes, PITCH_CLASSES) > FAINTEST_CHORD;
  float blend[PITCH_CLASSES];
  for (int i = 0; i < PITCH_CLASSES; i++) {
    blend[i] = classes[i] / greatest(classes) + 0.7F * (float)chord->classes[i] / UINT8_MAX;
  }
  for (int i = 0; i < PITCH_CLASSES; i++) {
    chord->classes[i] = sounds ? (uint8_t)(UINT8_MAX * blend[i] / greatest(blend)) : 0;
  }
  chord->known = 1;
}

static int count_notes(const SlotChord *chord) {
  int count = 0;
  for (int i = 0; i < PITCH_CLASSES; i++) {
    count += chord->classes[i] >= CHORD_NOTE;
  }
  return count;
}

bool chord_is_full(const SlotChord *chord) {
  return count_notes(chord) > 1;
}

// Only the three strongest notes of a chord are safe. A fourth may be a harmonic of one of them.
static bool is_in_triad(const SlotChord *chord, unsigned class) {
  int stronger = 0;
  for (int i = 0; i < PITCH_CLASSES; i++) {
    stronger += chord->classes[i] > chord->classes[class];
  }
  return chord->classes[class] >= CHORD_NOTE && stronger < 3;
}

static float share_in(const float *classes, uint32_t key) {
  float sum = 0.0F;
  for (unsigned i = 0; i < PITCH_CLASSES; i++) {
    sum += key >> i & 1U ? classes[i] : 0.0F;
  }
  return sum / (vector_sum(classes, PITCH_CLASSES) + 1e-30F);
}

uint32_t form_key(const TakeAnalysis *analysis, const Ensemble *ensemble) {
  float classes[PITCH_CLASSES] = {0};
  vector_add(classes, analysis->classes, 1.0F, PITCH_CLASSES);
  for (size_t loop = 0; ensemble && loop < ensemble->count; loop++) {
    vector_add(classes, ensemble->loops[loop].classes,
               ensemble->loops[loop].presence == PRESENCE_PLAYING ? 1.0F : 0.0F, PITCH_CLASSES);
  }
  uint32_t best = MAJOR_SCALE;
  for (unsigned tonic = 1; tonic < PITCH_CLASSES; tonic++) {
    const uint32_t key = (MAJOR_SCALE << tonic | MAJOR_SCALE >> (PITCH_CLASSES - tonic)) & 0xFFFU;
    best = share_in(classes, key) > share_in(classes, best) ? key : best;
  }
  return best;
}

bool form_is_in_key(const TakeAnalysis *analysis, const Recipe *recipe, uint32_t key) {
  const Cell *cell = &analysis->cells[recipe->cell];
  float classes[PITCH_CLASSES];
  recipe_classes(analysis, recipe, classes);
  const float share = share_in(classes, key);
  if (cell->pitch == 0.0F) {
    return share >= fminf(share_in(cell->classes, key), 0.93F) - 0.02F;
  }
  // A single note's own harmonics may lie outside the key.
  const float pitch = cell->pitch + (float)recipe->shift;
  const bool moved = recipe->shift % PITCH_CLASSES != 0 || recipe->doubling % PITCH_CLASSES != 0;
  return !moved || (share >= 0.75F && key >> pitch_class_of(pitch) & 1U &&
                    key >> pitch_class_of(pitch + (float)recipe->doubling) & 1U);
}

static float amplitudes_apart(const float *a, const float *b, size_t count) {
  float product = 0.0F;
  for (size_t i = 0; i < count; i++) {
    product += sqrtf(a[i]) * sqrtf(b[i]);
  }
  return 1.0F - product / (sqrtf(vector_sum(a, count)) * sqrtf(vector_sum(b, count)) + 1e-30F);
}

float classes_apart(const float *a, const float *b) {
  return amplitudes_apart(a, b, PITCH_CLASSES);
}

static bool is_played_nearby(const TakeAnalysis *analysis, size_t slot, unsigned class) {
  const Cell *own = &analysis->cells[slot];
  const Cell *last =
      analysis->cells + smaller((int64_t)slot + NEARBY_CELLS, (int64_t)analysis->cell_count - 1);
  for (const Cell *cell = own - smaller(NEARBY_CELLS, (int64_t)slot); cell <= last; cell++) {
    if (cell->pitched && cell->classes[class] > 0.5F * greatest(cell->classes) &&
        llabs(cell->start - own->start) < analysis_samples(analysis, NEARBY_SECONDS)) {
      return true;
    }
  }
  return false;
}

static float note_distance(const TakeAnalysis *analysis, size_t slot, float pitch,
                           const SlotChord *chord) {
  const float own = analysis->cells[slot].pitch;
  const unsigned class = pitch_class_of(pitch);
  if (class == pitch_class_of(own)) {
    return fabsf(pitch - own) < 0.5F ? 0.0F : A_STEP_AWAY;
  }
  if (!chord->known || fabsf(pitch - own) > WIDEST_LEAP + 0.5F) {
    return 1.0F;
  }
  if (chord_is_full(chord)) {
    return is_in_triad(chord, class) ? ON_THE_CHORD : 1.0F;
  }
  // Against one other note, it must not make a second, a seventh or a tritone.
  for (unsigned other = 0; other < PITCH_CLASSES; other++) {
    const unsigned interval = (class + PITCH_CLASSES - other) % PITCH_CLASSES;
    if (chord->classes[other] >= CHORD_NOTE && 0xC46U >> interval & 1U) {
      return 1.0F;
    }
  }
  return is_played_nearby(analysis, slot, class) ? NEARBY_NOTE
         : fabsf(pitch - own) < 2.5F             ? A_STEP_AWAY
                                                 : 0.6F;
}

float form_distance(const TakeAnalysis *analysis, size_t slot, const Recipe *recipe,
                    const SlotChord *chord) {
  const Cell *own = &analysis->cells[slot];
  const Cell *cell = &analysis->cells[recipe->cell];
  if (own->pitched != cell->pitched) {
    return 1.0F;
  }
  if (!own->pitched) {
    return fminf(4.0F * amplitudes_apart(own->octaves, cell->octaves, OCTAVES), 1.0F);
  }
  if (own->pitch > 0.0F && cell->pitch > 0.0F) {
    const float pitch = cell->pitch + (float)recipe->shift;
    const float first = note_distance(analysis, slot, pitch, chord);
    return recipe->doubling % PITCH_CLASSES == 0
               ? first
               : fmaxf(first,
                       note_distance(analysis, slot, pitch + (float)recipe->doubling, chord));
  }
  float classes[PITCH_CLASSES];
  recipe_classes(analysis, recipe, classes);
  return clamped(4.0F * classes_apart(own->classes, classes), 0.0F, 1.0F);
}
