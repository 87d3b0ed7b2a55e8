// SPDX-License-Identifier: MIT
#include "loop/living/notes.h"

#include "base/mem.h"
#include "loop/living/attacks.h"

#include <stdlib.h>

// Moments on each side of a change: those that are skipped for the glide, and those compared.
enum { SKIPPED = 2, COMPARED = 4, REACH = SKIPPED + COMPARED };
static const float LEAST_CHANGE = 0.5F;
// A leap of an octave keeps its pitch class, so the bands count too, by this factor.
static const float WEIGHT_OF_BANDS = 3.0F;
static const float FAINTEST = 0.02F; // Of the take's power.

static Moment sum_of(const Moment *moments) {
  Moment sum = {0};
  for (int i = 0; i < COMPARED; i++) {
    vector_add(sum.bands, moments[i].bands, 1.0F, BANDS);
    vector_add(sum.classes, moments[i].classes, 1.0F, PITCH_CLASSES);
    sum.power += moments[i].power / COMPARED;
  }
  return sum;
}

static float unlikeness(const Moment *a, const Moment *b) {
  return fmaxf(1.0F - vector_cosine(a->classes, b->classes, PITCH_CLASSES),
               WEIGHT_OF_BANDS * (1.0F - vector_cosine(a->bands, b->bands, BANDS)));
}

// How much the sound changes at `moment`, from one that is steady to another. Noise, and a sound
// that is dying away, do not count.
static float change_at(const Moment *moment, float power) {
  const Moment *early = moment - REACH + 1;
  const Moment *late = moment + SKIPPED;
  const Moment before = sum_of(early);
  const Moment after = sum_of(late);
  if (fminf(before.power, after.power) < FAINTEST * power || after.power < 0.25F * before.power) {
    return 0.0F;
  }
  return unlikeness(&before, &after) - unlikeness(early, early + COMPARED - 1) -
         unlikeness(late, late + COMPARED - 1);
}

// The moment, with its fraction, at which the sound is as like what follows as what went before.
static double middle_of_change(const Moment *moments, size_t near) {
  const Moment before = sum_of(moments + near - REACH + 1);
  const Moment after = sum_of(moments + near + SKIPPED);
  float last = -1.0F;
  for (size_t i = near - SKIPPED; i <= near + SKIPPED; i++) {
    const float lean = unlikeness(&moments[i], &before) - unlikeness(&moments[i], &after);
    if (lean >= 0.0F) {
      return (double)i - lean / (lean - last);
    }
    last = lean;
  }
  return (double)near;
}

static bool is_peak(const float *changes, size_t moment) {
  bool highest = changes[moment] > LEAST_CHANGE;
  for (size_t other = moment - REACH; highest && other <= moment + REACH; other++) {
    highest = other < moment ? changes[other] < changes[moment] : changes[other] <= changes[moment];
  }
  return highest;
}

NoteStart *notes_find(const Take *take, const Waveform *mono, const Moment *moments, float power,
                      int rate, size_t *count) {
  size_t attack_count = 0;
  int64_t *attacks = attacks_find(mono, rate, &attack_count);
  float *changes = mem_new(take->moments, sizeof *changes);
  for (size_t moment = REACH; moment + REACH < take->moments; moment++) {
    changes[moment] = change_at(moments + moment, power);
  }
  NoteStart *starts = mem_new(attack_count + take->moments / REACH + 1, sizeof *starts);
  const int64_t apart = REACH * sizes_moment(rate);
  size_t attack = 0;
  *count = 0;
  for (size_t moment = REACH; moment + REACH < take->moments; moment++) {
    if (!is_peak(changes, moment)) {
      continue;
    }
    const int64_t sample = take_moment_sample(take, middle_of_change(moments, moment));
    while (attack < attack_count && attacks[attack] < sample + apart) {
      starts[(*count)++] = (NoteStart){attacks[attack++], true};
    }
    if (*count == 0 || starts[*count - 1].sample <= sample - apart) {
      starts[(*count)++] = (NoteStart){sample, false};
    }
  }
  while (attack < attack_count) {
    starts[(*count)++] = (NoteStart){attacks[attack++], true};
  }
  free(changes);
  free(attacks);
  return starts;
}
