// SPDX-License-Identifier: MIT
#include "loop/core/spectrum.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>

PowerSpectrum spectrum_make(int64_t least, int rate) {
  const int size = kiss_fftr_next_fast_size_real((int)least);
  size_t bytes = 0;
  kiss_fftr_alloc(size, 0, NULL, &bytes);
  const PowerSpectrum spectrum = {
      .size = size,
      .bin_hz = (float)rate / (float)size,
      .powers = mem_new_resident((size_t)size / 2, sizeof(float)),
      .window = mem_new_resident((size_t)size, sizeof(float)),
      .samples = mem_new_resident((size_t)size, sizeof(float)),
      .bins = mem_new_resident((size_t)size / 2 + 1, sizeof(kiss_fft_cpx)),
      .transform = kiss_fftr_alloc(size, 0, mem_new_resident(bytes, 1), &bytes),
  };
  // Half of the power is in the mirrored bins, and the window keeps three eighths.
  const double scale = sqrt(2.0 * 8.0 / 3.0) / size;
  for (int i = 0; i < size; i++) {
    spectrum.window[i] = (float)(scale * (0.5 - 0.5 * cos(2.0 * M_PI * i / size)));
  }
  return spectrum;
}

void spectrum_clear(PowerSpectrum *spectrum) {
  free(spectrum->powers);
  free(spectrum->window);
  free(spectrum->samples);
  free(spectrum->bins);
  free(spectrum->transform);
}

void spectrum_measure(PowerSpectrum *spectrum) {
  for (int i = 0; i < spectrum->size; i++) {
    spectrum->samples[i] *= spectrum->window[i];
  }
  kiss_fftr(spectrum->transform, spectrum->samples, spectrum->bins);
  for (int i = 0; i < spectrum->size / 2; i++) {
    const kiss_fft_cpx bin = spectrum->bins[i];
    spectrum->powers[i] = bin.r * bin.r + bin.i * bin.i;
  }
}
