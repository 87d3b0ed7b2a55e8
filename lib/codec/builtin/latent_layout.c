// SPDX-License-Identifier: MIT
#include "codec/builtin/latent_layout.h"

#include <math.h>

static const double LOWEST_BAND_HZ = 70.0;
static const double HIGHEST_BAND_HZ = 6000.0;
// Makes the band levels of a guitar at an ordinary recording level spread by about 1.
static const float LATENT_SCALE = 16.0F;
// About -200 dB: what lies below is silence, long before it could turn denormal.
static const float FAINTEST_LATENT = 1e-4F;
static const float LOUDEST_LATENT = 256.0F;

void latent_layout_init(LatentLayout *layout) {
  for (int i = 0; i < BUILTIN_WINDOW; i++) {
    layout->window[i] = (float)(0.5 - 0.5 * cos(2.0 * M_PI * i / BUILTIN_WINDOW));
  }
  for (int band = 0; band < BUILTIN_BANDS + 2; band++) {
    const double step = (band - 1.0) / (BUILTIN_BANDS - 1.0);
    const double hz = LOWEST_BAND_HZ * pow(HIGHEST_BAND_HZ / LOWEST_BAND_HZ, step);
    layout->band_centres[band] = (float)(hz * BUILTIN_WINDOW / BUILTIN_RATE);
  }
}

static float compress(float power) {
  const float latent = LATENT_SCALE * sqrtf(sqrtf(power));
  return latent > FAINTEST_LATENT ? latent : 0.0F;
}

static float expand(float latent) {
  if (!(latent > FAINTEST_LATENT)) {
    return 0.0F;
  }
  const float root = (latent < LOUDEST_LATENT ? latent : LOUDEST_LATENT) / LATENT_SCALE;
  return root * root;
}

void latent_layout_pack_detail(const float *power, float *detail) {
  for (int bin = 0; bin < BUILTIN_TONAL_BINS; bin++) {
    detail[bin] = compress(power[bin]);
  }
  const float *pooled = power + BUILTIN_TONAL_BINS;
  for (int pool = BUILTIN_TONAL_BINS; pool < BUILTIN_DETAIL; pool++) {
    float sum = 0.0F;
    for (int i = 0; i < BUILTIN_POOL; i++) {
      sum += *pooled++;
    }
    detail[pool] = compress(sum / BUILTIN_POOL);
  }
}

void latent_layout_unpack_detail(const float *detail, float *amplitude) {
  for (int bin = 0; bin < BUILTIN_TONAL_BINS; bin++) {
    amplitude[bin] = expand(detail[bin]);
  }
  float *pooled = amplitude + BUILTIN_TONAL_BINS;
  for (int pool = BUILTIN_TONAL_BINS; pool < BUILTIN_DETAIL; pool++) {
    const float level = expand(detail[pool]);
    for (int i = 0; i < BUILTIN_POOL; i++) {
      *pooled++ = level;
    }
  }
  amplitude[BUILTIN_BINS - 1] = 0.0F;
}

void latent_layout_pack_bands(const LatentLayout *layout, const float *power, float *bands) {
  for (int band = 0; band < BUILTIN_BANDS; band++) {
    // A triangle that reaches the next centre on each side, or the next bin if that is further.
    const float centre = layout->band_centres[band + 1];
    const float below = fmaxf(centre - layout->band_centres[band], 1.0F);
    const float above = fmaxf(layout->band_centres[band + 2] - centre, 1.0F);
    float sum = 0.0F;
    for (int bin = (int)(centre - below) + 1; (float)bin < centre + above; bin++) {
      const float offset = (float)bin - centre;
      sum += power[bin] * (offset < 0.0F ? 1.0F + offset / below : 1.0F - offset / above);
    }
    bands[band] = compress(sum);
  }
}
