// SPDX-License-Identifier: MIT
// Power spectra under a Hann window. One thread at a time; only making and
// clearing allocate.
#pragma once

#include <kiss_fftr.h>
#include <stdint.h>

typedef struct {
  int size;      ///< Samples in the window.
  float bin_hz;  ///< From one bin to the next.
  float *powers; ///< [size / 2]. They add up to the mean power under the window.
  float *window;
  float *samples; ///< [size], which the caller fills.
  kiss_fft_cpx *bins;
  kiss_fftr_cfg transform;
} PowerSpectrum;

/// With a window of `least` samples, or a few more.
PowerSpectrum spectrum_make(int64_t least, int rate);
void spectrum_clear(PowerSpectrum *spectrum);

/// Fills `powers` from `samples`, which it overwrites.
void spectrum_measure(PowerSpectrum *spectrum);
