// SPDX-License-Identifier: MIT
#include "loop/living/stretch.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <complex.h>
#include <kiss_fftr.h>
#include <stdlib.h>

static const double ATTACK_SECONDS = 0.03;
static const double LONGEST_WINDOW_SECONDS = 4096.0 / 48000;
enum { OVERLAP = 4, SHORTEST_WINDOW = 256 };

typedef struct {
  const Waveform *note;
  int size;
  size_t bins;
  kiss_fftr_cfg forward, inverse;
  float *window;
  float *samples;
  float *gains; // [bin], as are the next two.
  float *powers;
  float complex *turns;    // What the phase of each bin is turned by, the same in both channels.
  float complex *spectra;  // [channel][bin]: of the frame that is taken,
  float complex *expected; // and of the one that would have followed the last.
} Stretcher;

static kiss_fftr_cfg new_transform(int size, bool inverse) {
  size_t bytes = 0;
  kiss_fftr_alloc(size, inverse, NULL, &bytes);
  return kiss_fftr_alloc(size, inverse, mem_new(bytes, 1), &bytes);
}

// Each harmonic's gain holds near it, and fades to none half way to the next, so that the noise
// between them is not raised.
static float gain_at(const HarmonicGains *gains, float hertz) {
  const float multiple = gains->hertz > 0.0F ? hertz / gains->hertz : 0.0F;
  const float nearest = roundf(multiple);
  if (nearest < 1.0F || nearest > TIMBRE_HARMONICS) {
    return 1.0F;
  }
  const float share = eased(2.0F - 4.0F * fabsf(multiple - nearest));
  return powf(10.0F, share * gains->decibels[(int)nearest - 1] / 20.0F);
}

static Stretcher stretcher_make(const Waveform *note, const HarmonicGains *gains, int rate) {
  int size = SHORTEST_WINDOW;
  while (2 * size <= 1.1 * LONGEST_WINDOW_SECONDS * rate && 6L * size <= note->length) {
    size *= 2;
  }
  const size_t bins = (size_t)size / 2 + 1;
  const Stretcher stretcher = {note,
                               size,
                               bins,
                               new_transform(size, false),
                               new_transform(size, true),
                               mem_new((size_t)size, sizeof(float)),
                               mem_new((size_t)size, sizeof(float)),
                               mem_new(bins, sizeof(float)),
                               mem_new(bins, sizeof(float)),
                               mem_new(bins, sizeof(float complex)),
                               mem_new(LOOPER_MAX_CHANNELS * bins, sizeof(float complex)),
                               mem_new(LOOPER_MAX_CHANNELS * bins, sizeof(float complex))};
  for (int i = 0; i < size; i++) {
    stretcher.window[i] = 0.5F - 0.5F * cosf(2.0F * (float)M_PI * (float)i / (float)size);
  }
  // Two Hann windows that overlap four times add up to 1.5.
  for (size_t bin = 0; bin < bins; bin++) {
    stretcher.gains[bin] =
        gain_at(gains, (float)bin * (float)rate / (float)size) / (1.5F * (float)size);
    stretcher.turns[bin] = 1.0F;
  }
  return stretcher;
}

static void stretcher_clear(Stretcher *stretcher) {
  void *const arrays[] = {stretcher->forward, stretcher->inverse, stretcher->window,
                          stretcher->samples, stretcher->gains,   stretcher->powers,
                          stretcher->turns,   stretcher->spectra, stretcher->expected};
  for (size_t i = 0; i < COUNT_OF(arrays); i++) {
    free(arrays[i]);
  }
}

static void transform(const Stretcher *stretcher, int64_t centre, float complex *spectra) {
  for (int channel = 0; channel < stretcher->note->channels; channel++) {
    waveform_read(stretcher->note, channel, centre - stretcher->size / 2, stretcher->samples,
                  (size_t)stretcher->size);
    for (int i = 0; i < stretcher->size; i++) {
      stretcher->samples[i] *= stretcher->window[i];
    }
    kiss_fftr(stretcher->forward, stretcher->samples,
              (kiss_fft_cpx *)(spectra + (size_t)channel * stretcher->bins));
  }
}

// Turns each peak, with the bins around it, so that it carries on from the last frame.
static void lock_phases(const Stretcher *stretcher) {
  const size_t bins = stretcher->bins;
  const size_t all = (size_t)stretcher->note->channels * bins;
  float *powers = stretcher->powers;
  for (size_t i = 0; i < all; i++) {
    const float complex value = stretcher->spectra[i];
    powers[i % bins] = (i < bins ? 0.0F : powers[i - bins]) + crealf(value) * crealf(value) +
                       cimagf(value) * cimagf(value);
  }
  for (size_t first = 0, end = 0; first < bins; first = end) {
    size_t peak = first;
    while (peak + 1 < bins && powers[peak + 1] >= powers[peak]) {
      peak++;
    }
    for (end = peak + 1; end < bins && powers[end] < powers[end - 1];) {
      end++;
    }
    float complex lag = 0.0F;
    for (size_t i = peak; i < all; i += bins) {
      lag += stretcher->expected[i] * conjf(stretcher->spectra[i]);
    }
    const float complex turn = stretcher->turns[peak] * lag;
    const float length = cabsf(turn);
    for (size_t bin = first; bin < end; bin++) {
      stretcher->turns[bin] = length > 1e-30F ? turn / length : 1.0F;
    }
  }
}

static void add_frame(const Stretcher *stretcher, int64_t centre, Waveform *stretched) {
  const int64_t first = centre - stretcher->size / 2;
  for (int channel = 0; channel < stretched->channels; channel++) {
    float complex *spectrum = stretcher->spectra + (size_t)channel * stretcher->bins;
    for (size_t bin = 0; bin < stretcher->bins; bin++) {
      spectrum[bin] *= stretcher->turns[bin] * stretcher->gains[bin];
    }
    kiss_fftri(stretcher->inverse, (kiss_fft_cpx *)spectrum, stretcher->samples);
    for (int64_t i = larger(-stretched->pre_roll - first, 0);
         i < smaller(stretcher->size, stretched->length - first); i++) {
      stretched->planes[channel][first + i] += stretcher->window[i] * stretcher->samples[i];
    }
  }
}

void stretch_note(const Waveform *note, const HarmonicGains *gains, int rate, Waveform *stretched) {
  if (note->length >= stretched->length && gains->hertz == 0.0F) {
    for (int channel = 0; channel < note->channels; channel++) {
      waveform_read(note, channel, -note->pre_roll, stretched->planes[channel] - note->pre_roll,
                    (size_t)(note->pre_roll + stretched->length));
    }
    return;
  }
  Stretcher stretcher = stretcher_make(note, gains, rate);
  const int64_t half = stretcher.size / 2;
  const int64_t hop = stretcher.size / OVERLAP;
  // The frames run at the note's own pace until the attack is past, and then more slowly, so that
  // the last one that the note fills comes at the end.
  const int64_t last = larger(note->length - half - hop, 0);
  const int64_t slows = note->length >= stretched->length
                            ? INT64_MAX
                            : smaller(half + (int64_t)(ATTACK_SECONDS * rate), last);
  int64_t taken = -note->pre_roll - half;
  for (int64_t centre = taken + hop; centre < stretched->length + half; centre += hop) {
    const int64_t next = taken + hop;
    taken = centre <= slows
                ? centre
                : smaller(slows + (centre - slows) * (last - slows) / (stretched->length - slows),
                          last);
    transform(&stretcher, taken, stretcher.spectra);
    if (taken != next) {
      transform(&stretcher, next, stretcher.expected);
      lock_phases(&stretcher);
    }
    add_frame(&stretcher, centre, stretched);
  }
  stretcher_clear(&stretcher);
}
