// SPDX-License-Identifier: MIT
#include "codec/builtin/synthesis.h"

#include <math.h>
#include <string.h>

enum { TONAL = BUILTIN_TONAL_BINS, OVERLAP = BUILTIN_WINDOW / BUILTIN_HOP };

static const float TURN = 2.0F * (float)M_PI;
static const float AMPLITUDE_FLOOR = 1e-11F;
// A Hann window is nearest to the Gaussian exp(-pi t^2 / 0.25645), with t in windows.
static const float HANN_SPREAD = 0.25645F;
static const float FURTHEST_OFFSET = 0.4F;
// Undoes the analysis scale of 4, and the 1.5 to which the squared windows add up.
static const float OUTPUT_SCALE = 1.0F / (4.0F * 1.5F);
// Spectra of random phase add in power, not in amplitude.
static const float NOISE_GAIN = 2.0F;

// How far from the spectrum's centre, in windows, a bin's energy lies.
static float time_offset(const Synthesis *synthesis, const float *log_next, int bin) {
  const float growth_per_window = (log_next[bin] - synthesis->log_previous[bin]) * (OVERLAP / 2.0F);
  const float offset = HANN_SPREAD / TURN * growth_per_window;
  return offset > FURTHEST_OFFSET    ? FURTHEST_OFFSET
         : offset < -FURTHEST_OFFSET ? -FURTHEST_OFFSET
                                     : offset;
}

// Exact for one steady sine under a Hann window.
static float peak_frequency(const float *amplitude, int peak) {
  if (peak == 0) {
    return 0.0F;
  }
  const float below = amplitude[peak - 1];
  const float above = amplitude[peak + 1];
  const float total = below + 2.0F * amplitude[peak] + above + AMPLITUDE_FLOOR;
  return (float)peak + 2.0F * (above - below) / total;
}

// Advances the bins from `first` to `last`, which rise to `peak` and fall again.
static void advance_peak(Synthesis *synthesis, const float *log_next, int first, int peak,
                         int last) {
  float *phase = synthesis->phase;
  const float frequency = peak_frequency(synthesis->amplitude, peak);
  const float before = synthesis->frequency[peak];
  const float mean = fabsf(before - frequency) < 1.5F ? 0.5F * (before + frequency) : frequency;
  phase[peak] += mean / OVERLAP;
  phase[peak] -= floorf(phase[peak]);
  for (int bin = peak + 1; bin <= last; bin++) {
    phase[bin] = phase[bin - 1] - 0.5F * (time_offset(synthesis, log_next, bin - 1) +
                                          time_offset(synthesis, log_next, bin));
  }
  for (int bin = peak - 1; bin >= first; bin--) {
    phase[bin] = phase[bin + 1] + 0.5F * (time_offset(synthesis, log_next, bin + 1) +
                                          time_offset(synthesis, log_next, bin));
  }
  for (int bin = first; bin <= last; bin++) {
    synthesis->frequency[bin] = frequency;
  }
}

static void advance_phases(Synthesis *synthesis, const float *log_next) {
  const float *amplitude = synthesis->amplitude;
  for (int first = 0; first < TONAL;) {
    int peak = first;
    while (peak + 1 < TONAL && amplitude[peak + 1] > amplitude[peak]) {
      peak++;
    }
    int last = peak;
    while (last + 1 < TONAL && amplitude[last + 1] <= amplitude[last]) {
      last++;
    }
    advance_peak(synthesis, log_next, first, peak, last);
    first = last + 1;
  }
}

static void build_spectrum(Synthesis *synthesis, kiss_fft_cpx *spectrum) {
  for (int bin = 0; bin < TONAL; bin++) {
    // The alternating sign moves the phase's reference from the spectrum's centre to its start.
    const float amplitude = bin % 2 ? -synthesis->amplitude[bin] : synthesis->amplitude[bin];
    const float angle = TURN * synthesis->phase[bin];
    spectrum[bin] = (kiss_fft_cpx){amplitude * cosf(angle), amplitude * sinf(angle)};
  }
  for (int bin = TONAL; bin < BUILTIN_BINS; bin++) {
    // Four phases are as good as any for noise, and need no sine.
    const uint64_t bits = rng_next(&synthesis->rng);
    const float part = synthesis->amplitude[bin] * NOISE_GAIN * (float)M_SQRT1_2;
    spectrum[bin] = (kiss_fft_cpx){part * ((float)(bits & 2U) - 1.0F),
                                   part * ((float)(bits >> 1U & 2U) - 1.0F)};
  }
  spectrum[0] = (kiss_fft_cpx){0.0F, 0.0F};
}

// Takes in the next spectrum, and sounds the one before it.
static void run_hop(Synthesis *synthesis, const LatentLayout *layout, kiss_fftr_cfg inverse,
                    const float *detail, float *audio) {
  float next[BUILTIN_BINS];
  float log_next[TONAL];
  latent_layout_unpack_detail(detail, next);
  for (int bin = 0; bin < TONAL; bin++) {
    log_next[bin] = logf(1.0F + next[bin] / AMPLITUDE_FLOOR);
  }

  kiss_fft_cpx spectrum[BUILTIN_BINS];
  float windowed[BUILTIN_WINDOW];
  advance_phases(synthesis, log_next);
  build_spectrum(synthesis, spectrum);
  kiss_fftri(inverse, spectrum, windowed);
  for (int i = 0; i < BUILTIN_WINDOW; i++) {
    synthesis->overlap[i] += windowed[i] * layout->window[i] * OUTPUT_SCALE;
  }

  enum { KEPT = BUILTIN_WINDOW - BUILTIN_HOP };
  memcpy(audio, synthesis->overlap, BUILTIN_HOP * sizeof(float));
  memmove(synthesis->overlap, synthesis->overlap + BUILTIN_HOP, KEPT * sizeof(float));
  memset(synthesis->overlap + KEPT, 0, BUILTIN_HOP * sizeof(float));
  memcpy(synthesis->log_previous, synthesis->log_amplitude, sizeof log_next);
  memcpy(synthesis->log_amplitude, log_next, sizeof log_next);
  memcpy(synthesis->amplitude, next, sizeof next);
}

static bool repeats_last_block(const Synthesis *synthesis, const float *latents) {
  for (int i = 0; i < BUILTIN_LATENTS; i++) {
    if (latents[i] != synthesis->last_latents[i]) {
      return false;
    }
  }
  return true;
}

void synthesis_run(Synthesis *synthesis, const LatentLayout *layout, kiss_fftr_cfg inverse,
                   const float *latents, float *audio) {
  static const float SILENCE[BUILTIN_LATENTS] = {0};
  if (latents) {
    synthesis->busy_hops = OVERLAP + 2;
  } else if (synthesis->busy_hops > 0) {
    synthesis->busy_hops -= BUILTIN_SPECTRA;
    latents = SILENCE;
  } else {
    memset(audio, 0, BUILTIN_BLOCK * sizeof(float));
    return;
  }
  // A held block keeps to its last spectrum; taking its spectra in turn would flutter.
  const bool held = repeats_last_block(synthesis, latents);
  memcpy(synthesis->last_latents, latents, sizeof synthesis->last_latents);
  for (int hop = 0; hop < BUILTIN_SPECTRA; hop++) {
    const int source = held ? BUILTIN_SPECTRA - 1 : hop;
    run_hop(synthesis, layout, inverse, latents + BUILTIN_BANDS + source * BUILTIN_DETAIL,
            audio + hop * BUILTIN_HOP);
  }
}
