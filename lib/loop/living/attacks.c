// SPDX-License-Identifier: MIT
// Spectral flux against the neighbouring bins' maximum, which passes over vibrato (Boeck and
// Widmer), then the sharpest rise in the waveform nearby.
#include "loop/living/attacks.h"

#include "base/mem.h"
#include "loop/core/spectrum.h"
#include "loop/core/vector.h"

#include <stdlib.h>

static const double HOP_SECONDS = 256.0 / 48000;
static const float HIGHEST_HZ = 8000.0F;
// Partials this far under the take's level, in amplitude, hardly count.
static const float FAINT = 0.002F;
// Of a bin's remembered peak, in each hop. It is slow, so that partials which beat do not count.
static const float PEAK_FALL = 0.08F;
static const float LEAST_FLUX = 4.0F;
static const float FLUX_OVER_USUAL = 2.0F;
enum {
  WINDOW_HOPS = 4,
  LAG_HOPS = 3,      // Between the spectra that are compared.
  APART_HOPS = 11,   // The least from one attack to the next: a strum is one.
  AROUND_HOPS = 24,  // Each way, for the usual flux.
  STEPS_IN_HOP = 16, // In which an attack is placed.
};

typedef struct {
  const Waveform *mono;
  const float *audio; // From the start of the pre-roll.
  int64_t count;
  int64_t hop;
} HoppedAudio;

static float *new_flux(const HoppedAudio *hopped, int rate, float level, int64_t hops) {
  PowerSpectrum spectrum = spectrum_make(WINDOW_HOPS * hopped->hop, rate);
  const size_t bins = (size_t)fminf(HIGHEST_HZ / spectrum.bin_hz, 0.5F * (float)spectrum.size);
  float *levels = mem_new((LAG_HOPS + 1) * bins, sizeof *levels);
  float *before = mem_new(bins, sizeof *before);
  float *flux = mem_new((size_t)hops, sizeof *flux);
  for (int64_t hop = WINDOW_HOPS / 2; hop + WINDOW_HOPS / 2 < hops; hop++) {
    const int64_t first = hop * hopped->hop - spectrum.size / 2;
    waveform_read(hopped->mono, 0, first - hopped->mono->pre_roll, spectrum.samples,
                  (size_t)spectrum.size);
    spectrum_measure(&spectrum);
    float *now = levels + (size_t)hop % (LAG_HOPS + 1) * bins;
    const float *lagged = levels + (size_t)(hop + 1) % (LAG_HOPS + 1) * bins;
    for (size_t bin = 0; bin < bins; bin++) {
      now[bin] = logf(1.0F + sqrtf(spectrum.powers[bin]) / (FAINT * level));
      before[bin] = fmaxf(lagged[bin], before[bin] - PEAK_FALL);
    }
    for (size_t bin = 1; hop >= WINDOW_HOPS / 2 + LAG_HOPS && bin + 1 < bins; bin++) {
      const float beside = before[bin - 1] > before[bin + 1] ? before[bin - 1] : before[bin + 1];
      const float rise = now[bin] - (beside > before[bin] ? beside : before[bin]);
      flux[hop] += rise > 0.0F ? rise : 0.0F;
    }
  }
  free(before);
  free(levels);
  spectrum_clear(&spectrum);
  return flux;
}

static bool is_attack(const float *flux, int64_t hops, int64_t hop) {
  float around[2 * AROUND_HOPS + 1];
  size_t count = 0;
  for (int64_t other = hop - AROUND_HOPS; other <= hop + AROUND_HOPS; other++) {
    if (other < 0 || other >= hops) {
      continue;
    }
    const bool stronger = other < hop ? flux[other] >= flux[hop] : flux[other] > flux[hop];
    if (stronger && llabs(other - hop) <= APART_HOPS) {
      return false;
    }
    around[count++] = flux[other];
  }
  qsort(around, count, sizeof *around, compare_floats);
  return flux[hop] > LEAST_FLUX + FLUX_OVER_USUAL * around[count / 2];
}

// The energy of the slope, in which a pick stands out from the notes that are ringing.
static float edge_energy(const HoppedAudio *hopped, int64_t from, int64_t to) {
  float sum = 0.0F;
  for (int64_t i = from > 1 ? from : 1; i < to && i < hopped->count; i++) {
    const float slope = hopped->audio[i] - hopped->audio[i - 1];
    sum += slope * slope;
  }
  return sum;
}

static int64_t sharpen(const HoppedAudio *hopped, int64_t near) {
  const int64_t hop = hopped->hop;
  const int64_t step = hop / STEPS_IN_HOP + 1;
  const float floor = 0.01F * edge_energy(hopped, near - hop, near + 3 * hop) + 1e-20F;
  int64_t best = near;
  float sharpest = 0.0F;
  for (int64_t at = near - 3 * hop; at < near + 2 * hop; at += step) {
    const float rise =
        edge_energy(hopped, at, at + hop) / (edge_energy(hopped, at - 2 * hop, at) + floor);
    if (rise > sharpest) {
      sharpest = rise;
      best = at;
    }
  }
  return best - hop / 4;
}

int64_t *attacks_find(const Waveform *mono, int rate, size_t *count) {
  const int64_t pre_roll = mono->pre_roll;
  const HoppedAudio hopped = {mono, mono->planes[0] - pre_roll, pre_roll + mono->length,
                              llround(HOP_SECONDS * rate)};
  const int64_t hops = hopped.count / hopped.hop;
  float *flux = new_flux(&hopped, rate, sqrtf(waveform_power(mono, 0, mono->length)) + 1e-9F, hops);
  int64_t *attacks = mem_new((size_t)hops / APART_HOPS + 1, sizeof *attacks);
  *count = 0;
  for (int64_t hop = 0; hop < hops; hop++) {
    if (flux[hop] > LEAST_FLUX && is_attack(flux, hops, hop)) {
      attacks[(*count)++] = sharpen(&hopped, hop * hopped.hop) - pre_roll;
    }
  }
  free(flux);
  return attacks;
}
