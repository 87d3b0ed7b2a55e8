// SPDX-License-Identifier: MIT
#include "loop/core/ear.h"

#include "base/mem.h"
#include "loop/core/spectrum.h"
#include "loop/core/vector.h"

#include <stdlib.h>

static const float LOWEST_BAND_HZ = 80.0F;
static const float HIGHEST_BAND_HZ = 5000.0F;
static const float LOWEST_PITCH_HZ = 60.0F;
static const float HIGHEST_PITCH_HZ = 2500.0F;
static const float SILENT_POWER = 1e-12F;

struct Ear {
  PowerSpectrum spectrum;
  float centres[EAR_BANDS + 2]; // In bins, with one more beyond each end.
};

Ear *ear_new(const Shape *shape) {
  Ear *ear = mem_new_resident(1, sizeof *ear);
  ear->spectrum = spectrum_make(EAR_WINDOW_MOMENTS * shape->moment_size, shape->rate);
  const float highest = fminf(HIGHEST_BAND_HZ, 0.4F * (float)shape->rate);
  for (int band = 0; band < EAR_BANDS + 2; band++) {
    const float step = (float)(band - 1) / (EAR_BANDS - 1);
    ear->centres[band] =
        LOWEST_BAND_HZ * powf(highest / LOWEST_BAND_HZ, step) / ear->spectrum.bin_hz;
  }
  return ear;
}

void ear_free(Ear *ear) {
  if (ear) {
    spectrum_clear(&ear->spectrum);
    free(ear);
  }
}

// Roots of amplitudes, so that the weaker partials count too.
static void hear_bands(const Ear *ear, float *bands) {
  for (int band = 0; band < EAR_BANDS; band++) {
    const float centre = ear->centres[band + 1];
    const float reach = fmaxf(ear->centres[band + 2] - centre, 1.0F);
    float sum = 0.0F;
    for (int bin = (int)(centre - reach) + 1; (float)bin < centre + reach; bin++) {
      sum += ear->spectrum.powers[bin] * (1.0F - fabsf((float)bin - centre) / reach);
    }
    bands[band] = sqrtf(sqrtf(sum));
  }
  const float length = vector_norm(bands, EAR_BANDS) + 1e-9F;
  for (int band = 0; band < EAR_BANDS; band++) {
    bands[band] /= length;
  }
}

// From the peaks, whose frequencies are known more finely than the low bins are spaced.
static void hear_classes(const PowerSpectrum *spectrum, float *classes) {
  const int last = (int)fminf(HIGHEST_PITCH_HZ / spectrum->bin_hz, 0.45F * (float)spectrum->size);
  for (int bin = (int)(LOWEST_PITCH_HZ / spectrum->bin_hz) + 1; bin < last; bin++) {
    const float *power = spectrum->powers + bin;
    if (power[0] > power[-1] && power[0] >= power[1]) {
      const float below = sqrtf(power[-1]);
      const float above = sqrtf(power[1]);
      const float peak = (float)bin + 2 * (above - below) / (below + 2 * sqrtf(*power) + above);
      const long note = lroundf(EAR_CLASSES * log2f(peak * spectrum->bin_hz / 440.0F));
      classes[wrapped(note, EAR_CLASSES)] += power[-1] + power[0] + power[1];
    }
  }
}

void ear_hear(Ear *ear, const float *ring, int64_t capacity, int64_t centre, Moment *moment) {
  PowerSpectrum *spectrum = &ear->spectrum;
  spectrum_take(spectrum, ring, capacity, centre);
  *moment = (Moment){0};
  int octave = 0;
  float edge = (float)EAR_LOWEST_EDGE_HZ / spectrum->bin_hz;
  for (int bin = 1; bin < spectrum->size / 2; bin++) {
    if ((float)bin >= edge && octave < EAR_OCTAVES - 1) {
      octave++;
      edge *= 2.0F;
    }
    moment->octaves[octave] += spectrum->powers[bin];
    moment->power += spectrum->powers[bin];
  }
  if (moment->power > SILENT_POWER) {
    hear_bands(ear, moment->bands);
    hear_classes(spectrum, moment->classes);
  }
}
