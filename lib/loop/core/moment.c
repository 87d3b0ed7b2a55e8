// SPDX-License-Identifier: MIT
#include "loop/core/moment.h"

#include "base/mem.h"
#include "loop/core/sizes.h"
#include "loop/core/spectrum.h"

#include <stdlib.h>

static const float LOWEST_BAND_HZ = 80.0F;
static const float HIGHEST_BAND_HZ = 5000.0F;
static const float LOWEST_PITCH_HZ = 60.0F;
static const float HIGHEST_PITCH_HZ = 2500.0F;
static const float SILENT_POWER = 1e-12F;

struct MomentMeter {
  PowerSpectrum spectrum;
  float centres[BANDS + 2]; // In bins, with one more beyond each end.
};

MomentMeter *moment_meter_new(int rate) {
  MomentMeter *meter = mem_new_resident(1, sizeof *meter);
  meter->spectrum = spectrum_make(WINDOW_MOMENTS * sizes_moment(rate), rate);
  const float highest = fminf(HIGHEST_BAND_HZ, 0.4F * (float)rate);
  for (int band = 0; band < BANDS + 2; band++) {
    const float step = (float)(band - 1) / (BANDS - 1);
    meter->centres[band] =
        LOWEST_BAND_HZ * powf(highest / LOWEST_BAND_HZ, step) / meter->spectrum.bin_hz;
  }
  return meter;
}

void moment_meter_free(MomentMeter *meter) {
  if (meter) {
    spectrum_clear(&meter->spectrum);
    free(meter);
  }
}

// Roots of amplitudes, so that the weaker partials count too.
static void measure_bands(const MomentMeter *meter, float *bands) {
  for (int band = 0; band < BANDS; band++) {
    const float centre = meter->centres[band + 1];
    const float reach = fmaxf(meter->centres[band + 2] - centre, 1.0F);
    float sum = 0.0F;
    for (int bin = (int)(centre - reach) + 1; (float)bin < centre + reach; bin++) {
      sum += meter->spectrum.powers[bin] * (1.0F - fabsf((float)bin - centre) / reach);
    }
    bands[band] = sqrtf(sqrtf(sum));
  }
  const float length = vector_norm(bands, BANDS) + 1e-9F;
  for (int band = 0; band < BANDS; band++) {
    bands[band] /= length;
  }
}

// From the peaks, whose frequencies are known more finely than the low bins are spaced.
static void measure_classes(const PowerSpectrum *spectrum, float *classes) {
  const int last = (int)fminf(HIGHEST_PITCH_HZ / spectrum->bin_hz, 0.45F * (float)spectrum->size);
  for (int bin = (int)(LOWEST_PITCH_HZ / spectrum->bin_hz) + 1; bin < last; bin++) {
    const float *power = spectrum->powers + bin;
    if (power[0] > power[-1] && power[0] >= power[1]) {
      const float below = sqrtf(power[-1]);
      const float above = sqrtf(power[1]);
      const float peak = (float)bin + 2 * (above - below) / (below + 2 * sqrtf(*power) + above);
      const long note = lroundf(PITCH_CLASSES * log2f(peak * spectrum->bin_hz / 440.0F));
      classes[wrapped(note, PITCH_CLASSES)] += power[-1] + power[0] + power[1];
    }
  }
}

float *moment_window(MomentMeter *meter, int64_t *size) {
  *size = meter->spectrum.size;
  return meter->spectrum.samples;
}

void moment_measure(MomentMeter *meter, Moment *moment) {
  PowerSpectrum *spectrum = &meter->spectrum;
  spectrum_measure(spectrum);
  *moment = (Moment){0};
  int octave = 0;
  float edge = (float)LOWEST_OCTAVE_EDGE_HZ / spectrum->bin_hz;
  for (int bin = 1; bin < spectrum->size / 2; bin++) {
    if ((float)bin >= edge && octave < OCTAVES - 1) {
      octave++;
      edge *= 2.0F;
    }
    moment->octaves[octave] += spectrum->powers[bin];
    moment->power += spectrum->powers[bin];
  }
  if (moment->power > SILENT_POWER) {
    measure_bands(meter, moment->bands);
    measure_classes(spectrum, moment->classes);
  }
}

void moment_measure_at(MomentMeter *meter, const Waveform *mono, int64_t centre, Moment *moment) {
  const int size = meter->spectrum.size;
  waveform_read_looped(mono, 0, centre - size / 2, meter->spectrum.samples, (size_t)size);
  moment_measure(meter, moment);
}
