// SPDX-License-Identifier: MIT
#include "audio/file_tempo.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

static const double SLOWEST_BPM = 40;
static const double FASTEST_BPM = 300;
// A number with no "bpm" beside it is a tempo only in this range, and if it gives whole bars this
// nearly.
static const double SLOWEST_BARE_BPM = 60;
static const double FASTEST_BARE_BPM = 200;
static const double BARE_SLACK = 0.015;
// A file that comes this close to whole beats at its own tempo is taken at its word, even if those
// are not whole bars.
static const double BEAT_SLACK = 0.06;
// With nothing but the length to go by: how near the song's tempo a file must be for any number of
// beats to be believed, and for any number of bars.
static const double EXACT_SLACK = 0.002;
static const double BAR_SLACK = 0.015;

static bool is_tempo(double bpm) {
  return bpm >= SLOWEST_BPM && bpm <= FASTEST_BPM;
}

static bool is_near_whole(double number, double share) {
  return round(number) >= 1 && fabs(number / round(number) - 1) < share;
}

static bool says_bpm(const char *name, const char *start, const char *end) {
  while (start > name && strchr(" _-", start[-1])) {
    start--;
  }
  return strncasecmp(end + strspn(end, " _-"), "bpm", 3) == 0 ||
         (start >= name + 3 && strncasecmp(start - 3, "bpm", 3) == 0);
}

// 0 if the name holds no tempo. Sample packs number their files too, so most numbers are not one.
static double tempo_in_name(const char *name, double seconds, double bar) {
  double bare = 0;
  for (const char *start = name; *start;) {
    const char *end = start + strspn(start, "0123456789");
    if (end == start) {
      start++;
      continue;
    }
    double bpm = 0;
    for (const char *digit = start; digit < end; digit++) {
      bpm = 10 * bpm + (*digit - '0');
    }
    if (*end == '.' && isdigit((unsigned char)end[1])) {
      double unit = 0.1;
      for (end++; isdigit((unsigned char)*end); end++) {
        bpm += unit * (*end - '0');
        unit /= 10;
      }
    }
    if (is_tempo(bpm) && says_bpm(name, start, end)) {
      return bpm;
    }
    const bool fits = bpm >= SLOWEST_BARE_BPM && bpm <= FASTEST_BARE_BPM &&
                      is_near_whole(seconds * bpm / 60 / bar, BARE_SLACK);
    bare = fits ? bpm : bare;
    start = end;
  }
  return bare;
}

// How well the attacks fall on sixteenth notes, if a quarter note lasts so many samples.
static double grid_score(const TempoClues *clues, double quarter) {
  const size_t hop = (size_t)clues->rate / 500;
  double real = 0;
  double imaginary = 0;
  double recent = 0;
  for (size_t start = 0; start + hop <= clues->count; start += hop) {
    double peak = 0;
    for (size_t i = start; i < start + hop; i++) {
      peak = fmax(peak, fabsf(clues->samples[i]));
    }
    const double rise = fmax(peak - recent, 0);
    const double phase = 2 * M_PI * 4 * (double)start / quarter;
    real += rise * cos(phase);
    imaginary += rise * sin(phase);
    recent = fmax(peak, 0.97 * recent);
  }
  return hypot(real, imaginary);
}

// A file that is not whole beats at its stated tempo was either cut badly, or its tempo was
// rounded. Its attacks tell which.
static FileTempo fit_stated_tempo(const TempoClues *clues, double bpm, double bar, double beat,
                                  TempoOrigin origin) {
  const double quarter = 60 * clues->rate / bpm;
  const double length = (double)clues->count / quarter;
  const bool is_beats = fabs(remainder(length / beat, 1)) < BEAT_SLACK || length < 0.75 * bar;
  const double unit = is_beats ? beat : bar;
  const double quarters = unit * fmax(round(length / unit), 1);
  const bool was_cut_badly =
      grid_score(clues, quarter) > grid_score(clues, (double)clues->count / quarters);
  return (FileTempo){quarters, was_cut_badly ? (size_t)llround(quarters * quarter) : clues->count,
                     origin};
}

// Most loops last 1, 2, 4 or 8 bars, so a file that is not at the song's tempo gets the nearest of
// those.
static double likely_quarters(double length, double bar, double beat) {
  if (is_near_whole(length / beat, EXACT_SLACK) && length / beat < 0.1 / EXACT_SLACK) {
    return beat * round(length / beat);
  }
  if (is_near_whole(length / bar, BAR_SLACK)) {
    return bar * round(length / bar);
  }
  return beat * fmax(round(bar * exp2(round(log2(length / bar))) / beat), 1);
}

FileTempo file_tempo_find(const TempoClues *clues, double bpm, double bar, double beat) {
  const double seconds = (double)clues->count / clues->rate;
  if (is_tempo(60 * clues->chunk_quarters / seconds)) {
    return (FileTempo){beat * fmax(round(clues->chunk_quarters / beat), 1), clues->count,
                       TEMPO_FROM_CHUNK};
  }
  if (is_tempo(clues->chunk_bpm)) {
    return fit_stated_tempo(clues, clues->chunk_bpm, bar, beat, TEMPO_FROM_CHUNK);
  }
  const double named = tempo_in_name(clues->name, seconds, bar);
  if (named > 0) {
    return fit_stated_tempo(clues, named, bar, beat, TEMPO_FROM_NAME);
  }
  return (FileTempo){likely_quarters(seconds * bpm / 60, bar, beat), clues->count,
                     TEMPO_FROM_LENGTH};
}
