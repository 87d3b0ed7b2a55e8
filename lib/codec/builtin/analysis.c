// SPDX-License-Identifier: MIT
#include "codec/builtin/analysis.h"

#include <math.h>
#include <string.h>

static const float FAINTEST_SAMPLE = 1e-10F;
static const float LOUDEST_SAMPLE = 64.0F;

static void take_hop(Analysis *analysis, const float *audio) {
  enum { KEPT = BUILTIN_WINDOW - BUILTIN_HOP };
  memmove(analysis->recent, analysis->recent + BUILTIN_HOP, KEPT * sizeof(float));
  for (int i = 0; i < BUILTIN_HOP; i++) {
    const float size = fabsf(audio[i]);
    analysis->recent[KEPT + i] = size > FAINTEST_SAMPLE && size < LOUDEST_SAMPLE ? audio[i] : 0.0F;
  }
}

// A sine of amplitude 1 peaks at a power of 1.
static void measure_power(const Analysis *analysis, const LatentLayout *layout,
                          kiss_fftr_cfg forward, float *power) {
  float windowed[BUILTIN_WINDOW];
  for (int i = 0; i < BUILTIN_WINDOW; i++) {
    windowed[i] = analysis->recent[i] * layout->window[i] * (4.0F / BUILTIN_WINDOW);
  }
  kiss_fft_cpx spectrum[BUILTIN_BINS];
  kiss_fftr(forward, windowed, spectrum);
  for (int bin = 0; bin < BUILTIN_BINS; bin++) {
    power[bin] = spectrum[bin].r * spectrum[bin].r + spectrum[bin].i * spectrum[bin].i;
  }
}

void analysis_run(Analysis *analysis, const LatentLayout *layout, kiss_fftr_cfg forward,
                  const float *audio, float *latents) {
  float mean_power[BUILTIN_BINS] = {0};
  for (int hop = 0; hop < BUILTIN_SPECTRA; hop++) {
    take_hop(analysis, audio + hop * BUILTIN_HOP);
    if (!latents) {
      continue;
    }
    float power[BUILTIN_BINS];
    measure_power(analysis, layout, forward, power);
    latent_layout_pack_detail(power, latents + BUILTIN_BANDS + hop * BUILTIN_DETAIL);
    for (int bin = 0; bin < BUILTIN_BINS; bin++) {
      mean_power[bin] += power[bin] / BUILTIN_SPECTRA;
    }
  }
  if (latents) {
    latent_layout_pack_bands(layout, mean_power, latents);
  }
}
