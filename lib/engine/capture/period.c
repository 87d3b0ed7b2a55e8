// SPDX-License-Identifier: MIT
// The sound becomes a level for each semitone at each hop. A *lag* is a trial period in hops, and
// its *mismatch* says how unlike the sound is to itself one lag earlier, from 0 to 1.
#include "engine/capture/period.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum { BANDS = 56, SHORTEST_LAG = 40, MOST_COMPARED_HOPS = 160, MOST_CANDIDATES = 128 };
// The rest at the end of the phrase's first round may lie before the first note.
enum { LEADING_SILENCE_HOPS = 300 };
static const double LOWEST_HERTZ = 65.4;
static const double BANDWIDTH = 0.03; // Of a band's frequency,
static const double LEAST_BANDWIDTH_HERTZ = 6;
// Levels are smoothed over this long, so that a player may be a little early or late.
static const double SMOOTHING_SECONDS = 0.05;
// These are shares of the usual mismatch of the lags around: a repetition stays under the first,
// and a period that is longer than another must do better than it by the second.
static const float REPEATED = 0.42F;
static const float MARGIN = 0.05F;
static const float MARGIN_FACTOR = 1.4F;
// Sound that differs less than this at any lag is a held note, and has no period.
static const float LEAST_USUAL_MISMATCH = 0.01F;
// A waveform that is this like itself was repeated by a machine, so its period is exact.
static const double EXACT_CORRELATION = 0.9;

typedef struct {
  float (*bands)[BANDS];
  int hops; ///< Including the leading silence.
  int hop;  ///< Samples.
} Spectrogram;

typedef struct {
  int lag;
  float usual;
} PeriodCandidate;

static Spectrogram analyse(const float *samples, size_t count, double rate) {
  Spectrogram sound = {.hop = (int)(PERIOD_HOP_SECONDS * rate)};
  sound.hops = LEADING_SILENCE_HOPS + (int)(count / (size_t)sound.hop);
  sound.bands = mem_new((size_t)sound.hops, sizeof *sound.bands);
  float cosines[BANDS];
  float sines[BANDS];
  float gains[BANDS];
  for (int band = 0; band < BANDS; band++) {
    const double hertz = LOWEST_HERTZ * exp2(band / 12.0);
    const double radius = exp(-M_PI * fmax(BANDWIDTH * hertz, LEAST_BANDWIDTH_HERTZ) / rate);
    cosines[band] = (float)(radius * cos(2 * M_PI * hertz / rate));
    sines[band] = (float)(radius * sin(2 * M_PI * hertz / rate));
    gains[band] = (float)(1 - radius);
  }
  float real[BANDS] = {0};
  float imaginary[BANDS] = {0};
  const float share = (float)(PERIOD_HOP_SECONDS / SMOOTHING_SECONDS);
  for (int hop = LEADING_SILENCE_HOPS; hop < sound.hops; hop++) {
    for (int i = 0; i < sound.hop; i++) {
      const float sample = *samples++ + 1e-12F; // Keeps denormals out of the rests.
      for (int band = 0; band < BANDS; band++) {
        const float turned = cosines[band] * real[band] - sines[band] * imaginary[band];
        imaginary[band] = sines[band] * real[band] + cosines[band] * imaginary[band];
        real[band] = turned + gains[band] * sample;
      }
    }
    for (int band = 0; band < BANDS; band++) {
      const float level = sqrtf(real[band] * real[band] + imaginary[band] * imaginary[band]);
      sound.bands[hop][band] = (1 - share) * sound.bands[hop - 1][band] + share * level;
    }
  }
  return sound;
}

// Of the `length` hops before `end`, which must not reach back further than the lag allows.
static float mismatch(const Spectrogram *sound, int lag, int end, int length, int most_hops) {
  float differences[BANDS] = {0};
  float powers[BANDS] = {0};
  for (int hop = end - 1; hop >= end - length; hop -= 1 + length / most_hops) {
    const float *later = sound->bands[hop];
    const float *earlier = sound->bands[hop - lag];
    for (int band = 0; band < BANDS; band++) {
      differences[band] += (later[band] - earlier[band]) * (later[band] - earlier[band]);
      powers[band] += later[band] * later[band] + earlier[band] * earlier[band];
    }
  }
  float difference = 0;
  float power = 0;
  for (int band = 0; band < BANDS; band++) {
    difference += differences[band];
    power += powers[band];
  }
  return power > 0 ? difference / power : 1;
}

// The lags at which the last round is much more like the round before than at the lags around.
static int find_candidates(const Spectrogram *sound, PeriodCandidate *candidates) {
  const int longest = sound->hops / 2 - 2;
  float *scores = mem_new((size_t)longest + 1, sizeof *scores);
  double *sums = mem_new((size_t)longest + 1, sizeof *sums);
  for (int lag = 1; lag <= longest; lag++) {
    scores[lag] = mismatch(sound, lag, sound->hops, lag, MOST_COMPARED_HOPS);
    sums[lag] = sums[lag - 1] + scores[lag];
  }
  int count = 0;
  for (int lag = SHORTEST_LAG; lag < longest && count < MOST_CANDIDATES; lag++) {
    const int from = lag / 2;
    const float usual = (float)((sums[lag] - sums[from]) / (lag - from));
    bool is_least = usual > LEAST_USUAL_MISMATCH && scores[lag] < REPEATED * usual;
    for (int other = lag - 8; is_least && other <= lag + 8 && other <= longest; other++) {
      is_least = scores[lag] <= scores[other];
    }
    if (is_least) {
      candidates[count++] = (PeriodCandidate){lag, usual};
    }
  }
  free(scores);
  free(sums);
  return count;
}

// The hops for which a lag holds, counted back from the end.
static int span_of(const Spectrogram *sound, const PeriodCandidate *candidate) {
  const int lag = candidate->lag;
  int span = 2 * lag;
  for (int next = span + lag / 2;
       next < sound->hops - 1 && mismatch(sound, lag, sound->hops - next + 2 * lag, lag,
                                          MOST_COMPARED_HOPS) < REPEATED * candidate->usual;
       next += lag / 2) {
    span = next;
  }
  return span;
}

// The offset of the top or bottom of a parabola through three points, from the middle one.
static double vertex(double before, double middle, double after) {
  const double curve = before - 2 * middle + after;
  return curve != 0 ? fmax(fmin((before - after) / (2 * curve), 1), -1) : 0;
}

static double correlation(const float *samples, int count, int lag, int length) {
  double product = 0;
  double powers = 1e-20;
  for (int i = count - length; i < count; i++) {
    product += samples[i] * samples[i - lag];
    powers += samples[i] * samples[i] + samples[i - lag] * samples[i - lag];
  }
  return 2 * product / powers;
}

// Improves a period that is right to within three hops, if the waveform of its last half is
// repeated.
static double refine_by_waveform(const float *samples, int count, double period, int hop) {
  const int first = (int)period - 3 * hop;
  const int last = (int)period + 3 * hop;
  const int length = count - last - 1 < first / 2 ? count - last - 1 : first / 2;
  double best = EXACT_CORRELATION;
  double scores[3] = {0};
  for (int lag = first - 1; length > hop && lag <= last + 1; lag++) {
    scores[0] = scores[1];
    scores[1] = scores[2];
    scores[2] = correlation(samples, count, lag, length);
    const double offset = vertex(scores[0], scores[1], scores[2]);
    const double top = scores[1] + (scores[2] - scores[0]) * offset / 4;
    if (lag > first && scores[1] >= fmax(scores[0], scores[2]) && top > best) {
      best = top;
      period = lag - 1 + offset;
    }
  }
  return period;
}

// Every multiple of a period fits too, and so may a part of it. This takes the shortest lag that
// fits the last `length` hops nearly as well as any.
static int choose_lag(const Spectrogram *sound, const PeriodCandidate *candidates, int count,
                      int length) {
  float scores[MOST_CANDIDATES] = {0};
  float best = 1;
  for (int i = 0; i < count; i++) {
    const int lag = candidates[i].lag;
    const int most = length < sound->hops - lag ? length : sound->hops - lag;
    scores[i] = mismatch(sound, lag, sound->hops, most > lag ? most : lag, 4 * MOST_COMPARED_HOPS);
    best = fminf(best, scores[i]);
  }
  int chosen = 0;
  while (chosen + 1 < count &&
         scores[chosen] > MARGIN_FACTOR * best + MARGIN * candidates[chosen].usual) {
    chosen++;
  }
  return candidates[chosen].lag;
}

Period period_find(const float *samples, size_t count, double rate) {
  const Spectrogram sound = analyse(samples, count, rate);
  PeriodCandidate candidates[MOST_CANDIDATES];
  const int found = find_candidates(&sound, candidates);
  int span = 0;
  int length = 0;
  for (int i = 0; i < found; i++) {
    const int own = span_of(&sound, &candidates[i]);
    if (own > span) {
      // The earliest round of a span may be other playing, and the next has nothing to repeat.
      const int lag = candidates[i].lag;
      span = own;
      length = own > 3 * lag ? own - 2 * lag : lag;
    }
  }
  Period period = {0};
  if (found > 0) {
    const int lag = choose_lag(&sound, candidates, found, length);
    double scores[3];
    for (int i = 0; i < 3; i++) {
      scores[i] = mismatch(&sound, lag - 1 + i, sound.hops, lag, lag + 1);
    }
    const double rough = (lag + vertex(scores[0], scores[1], scores[2])) * sound.hop;
    period = (Period){refine_by_waveform(samples, (int)count, rough, sound.hop),
                      (double)span * sound.hop};
  }
  free((void *)sound.bands);
  return period;
}
