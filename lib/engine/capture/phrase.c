// SPDX-License-Identifier: MIT
#include "engine/capture/phrase.h"

#include "base/mem.h"
#include "engine/capture/period.h"

#include <math.h>
#include <stdlib.h>

// A gap is a rest if it lasts this long. A repeated phrase may have rests in it, but not a break.
static const double REST_SECONDS = 0.8;
static const double BREAK_SECONDS = 3;
// A rest is 30 dB under the loudest note, or 8 dB over the hum if that is clearly below the notes.
static const float REST_UNDER_NOTES = 0.03F;
static const float REST_OVER_NOISE = 2.5F;
static const float LOUDEST_REST = 0.12F;
// Two equal notes at the end of a longer phrase are not its period. So a repetition must last this
// long, or cover this share of what came after the last rest.
static const double LONG_REPETITION_SECONDS = 4;
static const double LEAST_SHARE = 0.6;
// A cut is made this long before an attack, so that the attack is whole.
static const double ATTACK_SECONDS = 0.003;
static const float ATTACK_RISE = 1.3F;
enum { LAST_NOTE_HOPS = 15 };

typedef struct {
  float *levels; ///< RMS, one for each hop.
  size_t count;
  size_t hop;  ///< Samples.
  float quiet; ///< A level under this holds no note.
} PhraseLevels;

static int compare_floats(const void *one, const void *other) {
  const float a = *(const float *)one;
  const float b = *(const float *)other;
  return (a > b) - (a < b);
}

// The lowest level that lasts for a tenth of the time.
static float noise_level(const PhraseLevels *levels) {
  float *sorted = mem_copy(levels->levels, levels->count * sizeof(float));
  qsort(sorted, levels->count, sizeof *sorted, compare_floats);
  const float noise = sorted[levels->count / 10];
  free(sorted);
  return noise;
}

static PhraseLevels measure(const float *samples, size_t count, double rate, float silence) {
  PhraseLevels levels = {.hop = (size_t)(PERIOD_HOP_SECONDS * rate)};
  levels.count = count / levels.hop;
  levels.levels = mem_new(levels.count + 1, sizeof(float));
  for (size_t hop = 0; hop < levels.count; hop++) {
    float sum = 0;
    for (size_t i = hop * levels.hop; i < (hop + 1) * levels.hop; i++) {
      sum += samples[i] * samples[i];
    }
    levels.levels[hop] = sqrtf(sum / (float)levels.hop);
  }
  // Notes of long ago count for less, so that a soft phrase after a loud song is not a rest.
  const float fall = expf(-(float)PERIOD_HOP_SECONDS / 10);
  float loudest = 0;
  for (size_t hop = 0; hop < levels.count; hop++) {
    loudest = fmaxf(levels.levels[hop], loudest * fall);
  }
  const float noise = levels.count > 0 ? REST_OVER_NOISE * noise_level(&levels) : 0;
  levels.quiet =
      fmaxf(silence, fmaxf(REST_UNDER_NOTES * loudest, noise < LOUDEST_REST * loudest ? noise : 0));
  return levels;
}

// The first hop with a note after the last gap of `seconds` before the hop `end`.
static size_t after_last_gap(const PhraseLevels *levels, size_t end, double seconds) {
  size_t first = end - 1;
  for (size_t hop = first; hop-- > 0 && (double)(first - hop) * PERIOD_HOP_SECONDS <= seconds;) {
    first = levels->levels[hop] > levels->quiet ? hop : first;
  }
  return first;
}

// The sample at which to cut before the note that starts in `hop`, or softly in the one before.
static double cut_before(const PhraseLevels *levels, const float *samples, size_t hop,
                         double rate) {
  size_t i = hop > 0 ? (hop - 1) * levels->hop : 0;
  while (fabsf(samples[i]) <= levels->quiet && i + 1 < (hop + 1) * levels->hop) {
    i++;
  }
  return fmax((double)i - ATTACK_SECONDS * rate, 0);
}

// The hop in which the last note was struck. With none in the last seconds, as with a pad, `last`.
static size_t find_last_attack(const PhraseLevels *levels, size_t last) {
  enum { BEFORE = 4 };
  for (size_t hop = last - 1;
       hop >= BEFORE && (double)(last - hop) * PERIOD_HOP_SECONDS < BREAK_SECONDS; hop--) {
    float before = levels->quiet;
    for (size_t i = 1; i <= BEFORE; i++) {
      before = fmaxf(before, levels->levels[hop - i]);
    }
    if (levels->levels[hop] > ATTACK_RISE * before) {
      return hop;
    }
  }
  return last;
}

static PlayedPhrase choose(const PhraseLevels *levels, const float *samples, size_t count,
                           size_t last, double rate) {
  const double start =
      cut_before(levels, samples, after_last_gap(levels, last, REST_SECONDS), rate);
  const size_t first = after_last_gap(levels, last, BREAK_SECONDS) * levels->hop;
  // If the player has stopped, the last note rings on where the next round would have begun. That
  // is no part of the repetition.
  const size_t attack = find_last_attack(levels, last);
  const size_t end =
      (attack + LAST_NOTE_HOPS < last ? attack + LAST_NOTE_HOPS : last) * levels->hop;
  Period period = period_find(samples + first, end - first, rate);
  if (period.length == 0 && end < last * levels->hop) {
    // With long notes, two rounds may be complete only with the last of them.
    period = period_find(samples + first, last * levels->hop - first, rate);
  }
  if (period.length == 0 ||
      period.span < fmin(LONG_REPETITION_SECONDS * rate, LEAST_SHARE * ((double)end - start))) {
    return (PlayedPhrase){
        start, fmin((double)count, (double)(last * levels->hop) + BREAK_SECONDS * rate), false};
  }
  // If the repetitions began after the rest, the take starts where they do. If they grew out of
  // other playing, nothing tells where the phrase starts, so the take is cut before the last note.
  const bool follows_rest = (double)end - start < period.span + period.length / 2;
  const double cut =
      follows_rest
          ? start + period.length * floor(((double)(last * levels->hop) - start) / period.length)
          : ((double)attack - 2) * (double)levels->hop;
  const double whole =
      cut - period.length < (double)first - 2 * (double)levels->hop ? cut + period.length : cut;
  return (PlayedPhrase){whole - period.length, whole, true};
}

bool phrase_find(const float *samples, size_t count, double rate, float silence,
                 PlayedPhrase *phrase) {
  const PhraseLevels levels = measure(samples, count, rate, silence);
  size_t last = levels.count;
  while (last > 0 && levels.levels[last - 1] <= levels.quiet) {
    last--;
  }
  if (last > 0) {
    *phrase = choose(&levels, samples, count, last, rate);
  }
  free(levels.levels);
  return last > 0;
}
