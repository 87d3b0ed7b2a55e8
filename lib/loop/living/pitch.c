// SPDX-License-Identifier: MIT
#include "loop/living/pitch.h"

#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

const float ENVELOPE_SECONDS[TIMBRE_STAGES + 1] = {0.0F,  0.015F, 0.04F, 0.09F, 0.17F,
                                                   0.28F, 0.42F,  0.7F,  1.3F};

static const double LONGEST_WINDOW_SECONDS = 0.34;
static const double PICK_SECONDS = 0.025; // Left out, since a pick's noise has no pitch.
static const float LOWEST_HZ = 38.0F;
static const float HIGHEST_HZ = 5000.0F;
static const float FLOOR_HZ = 400.0F;     // The width over which the noise floor is measured.
static const float PROMINENCE = 60.0F;    // A partial's power over that floor,
static const float FAINTEST = 5e-4F;      // and over the strongest partial's.
static const float LEAST_TONAL = 0.55F;   // The share of a pitched sound's power in partials,
static const float LEAST_HARMONIC = 0.9F; // and of a single note's partials in its harmonics.
enum { MOST_PARTIALS = 96, LEAST_PARTIALS = 3, DEEPEST_DB = -50 };

typedef struct {
  float hz[MOST_PARTIALS];
  float power[MOST_PARTIALS];
  size_t count;
  float sum; // Of their powers.
} Partials;

PowerSpectrum pitch_spectrum_make(int rate) {
  return spectrum_make((int64_t)(LONGEST_WINDOW_SECONDS * rate), rate);
}

// The spectrum's own window is too long for a short sound, so this swaps it for one that fits.
static void measure_spectrum(PowerSpectrum *spectrum, const float *samples, int64_t count) {
  memset(spectrum->samples, 0, (size_t)spectrum->size * sizeof(float));
  memcpy(spectrum->samples, samples, (size_t)count * sizeof(float));
  for (int64_t i = 0; i < count; i++) {
    spectrum->window[i] = 0.5F - 0.5F * cosf(2.0F * (float)M_PI * (float)i / (float)count);
  }
  spectrum_measure(spectrum);
}

static float noise_floor(const PowerSpectrum *spectrum, int centre) {
  enum { PROBES = 48 };
  const int width = (int)(FLOOR_HZ / spectrum->bin_hz);
  const int first = centre > width / 2 ? centre - width / 2 : 1;
  float powers[PROBES];
  for (int probe = 0; probe < PROBES; probe++) {
    powers[probe] =
        spectrum->powers[smaller(first + probe * width / PROBES, spectrum->size / 2 - 1)];
  }
  qsort(powers, PROBES, sizeof *powers, compare_floats);
  return powers[PROBES / 4];
}

// A partial is the highest bin of a lobe that reaches `lobe` bins each way.
static Partials find_partials(const PowerSpectrum *spectrum, int lobe) {
  const float *powers = spectrum->powers;
  const int last = (int)fminf(HIGHEST_HZ / spectrum->bin_hz, 0.45F * (float)spectrum->size) - lobe;
  const int first = (int)(LOWEST_HZ / spectrum->bin_hz);
  float strongest = 0.0F;
  for (int bin = first; bin < last; bin++) {
    strongest = fmaxf(strongest, powers[bin]);
  }
  Partials partials = {0};
  for (int bin = first; bin < last && partials.count < MOST_PARTIALS; bin++) {
    bool highest = powers[bin] > FAINTEST * strongest;
    float sum = 0.0F;
    for (int near = (int)larger(bin - lobe, 0); highest && near <= bin + lobe; near++) {
      highest = near < bin ? powers[near] < powers[bin] : powers[near] <= powers[bin];
      sum += powers[near];
    }
    if (highest && powers[bin] > PROMINENCE * noise_floor(spectrum, bin)) {
      const float below = logf(powers[bin - 1] / powers[bin] + 1e-12F);
      const float above = logf(powers[bin + 1] / powers[bin] + 1e-12F);
      const float offset = 0.5F * (below - above) / (below + above - 1e-9F);
      partials.hz[partials.count] = ((float)bin + offset) * spectrum->bin_hz;
      partials.power[partials.count++] = sum;
      partials.sum += sum;
    }
  }
  return partials;
}

// The power of the partials that are harmonics of `hz`. The tolerance allows for vibrato.
static float harmonic_power(const Partials *partials, float hz, float *harmonics) {
  float sum = 0.0F;
  for (size_t i = 0; i < partials->count; i++) {
    const float multiple = partials->hz[i] / hz;
    const float nearest = roundf(multiple);
    if (nearest >= 1.0F && fabsf(multiple - nearest) < fminf(0.025F * nearest, 0.2F)) {
      sum += partials->power[i];
      if (harmonics && nearest <= TIMBRE_HARMONICS) {
        harmonics[(int)nearest - 1] += partials->power[i];
      }
    }
  }
  return sum;
}

// The fundamental must itself be a partial, or every major chord would count as one low note.
static float find_fundamental(const Partials *partials) {
  enum { LOWEST_TRIED = 6 };
  float best = 0.0F;
  float most = LEAST_HARMONIC * partials->sum;
  for (size_t i = (size_t)smaller((int64_t)partials->count, LOWEST_TRIED); i-- > 0;) {
    const float power = harmonic_power(partials, partials->hz[i], NULL);
    if (partials->power[i] > 0.01F * partials->sum && power > most) {
      best = partials->hz[i];
      most = power + 0.01F * partials->sum;
    }
  }
  return best;
}

static int8_t decibels(float power, float reference) {
  return (int8_t)roundf(
      clamped(10.0F * log10f(power / (reference + 1e-30F) + 1e-9F), DEEPEST_DB, 30));
}

void envelope_measure(const Waveform *audio, int64_t start, int64_t length, int rate,
                      Timbre *timbre) {
  enum { EARLY_STAGES = 4 };
  const int64_t early = smaller((int64_t)(ENVELOPE_SECONDS[EARLY_STAGES] * (float)rate), length);
  const float reference = waveform_power(audio, start, early);
  int8_t level = 0;
  for (int stage = 0; stage < TIMBRE_STAGES; stage++) {
    const int64_t from = (int64_t)(ENVELOPE_SECONDS[stage] * (float)rate);
    const int64_t to = (int64_t)(ENVELOPE_SECONDS[stage + 1] * (float)rate);
    if (2 * length >= from + to) {
      level = decibels(waveform_power(audio, start + from, smaller(to, length) - from), reference);
    }
    timbre->envelope[stage] = level;
  }
}

Pitch pitch_measure(PowerSpectrum *spectrum, const Waveform *mono, int64_t start, int64_t length,
                    int rate, Timbre *timbre) {
  *timbre = (Timbre){0};
  envelope_measure(mono, start, length, rate, timbre);
  const int64_t skipped = smaller((int64_t)(PICK_SECONDS * rate), length / 4);
  const int64_t count = smaller(length - skipped, spectrum->size);
  measure_spectrum(spectrum, mono->planes[0] + start + skipped, count);
  const Partials partials = find_partials(spectrum, (int)(2L * spectrum->size / count));
  // A drum may have one clear partial too, but it dies away.
  const float *early = mono->planes[0] + start + skipped;
  const size_t third = (size_t)count / 3;
  const bool lasts = 10L * count > rate &&
                     vector_norm(early + 2 * third, third) > 0.5F * vector_norm(early, third);
  const bool pitched =
      partials.sum > LEAST_TONAL * vector_sum(spectrum->powers, (size_t)spectrum->size / 2) &&
      (partials.count >= LEAST_PARTIALS || lasts);
  const float hz = pitched ? find_fundamental(&partials) : 0.0F;
  if (hz == 0.0F) {
    return (Pitch){pitched};
  }
  float harmonics[TIMBRE_HARMONICS] = {0};
  const float whole = harmonic_power(&partials, hz, harmonics);
  for (int i = 0; i < TIMBRE_HARMONICS; i++) {
    timbre->harmonics[i] = decibels(fmaxf(harmonics[i], FAINTEST * whole / 2), whole);
  }
  return (Pitch){true, 69.0F + 12.0F * log2f(hz / 440.0F)};
}
