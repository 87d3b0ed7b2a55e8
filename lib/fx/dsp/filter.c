// SPDX-License-Identifier: MIT
#include "fx/dsp/filter.h"

#include "fx/dsp/shape.h"

static double below_nyquist(double frequency) {
  return fmin(frequency, 0.48);
}

float one_pole_tune(double cutoff) {
  const double b = 2 - cos(2 * M_PI * below_nyquist(cutoff));
  return (float)(b - sqrt(b * b - 1));
}

static SvfTuning svf_tuning(double slope, double damping) {
  return (SvfTuning){.slope = (float)slope,
                     .damping = (float)damping,
                     .norm = (float)(1 / (1 + slope * (slope + damping)))};
}

SvfTuning svf_tune_lowpass(double cutoff) {
  return svf_tuning(tan(M_PI * below_nyquist(cutoff)), sqrt(2));
}

SvfTuning svf_tune_bandpass(double centre, double width) {
  const double slope = tan(M_PI * below_nyquist(centre));
  return svf_tuning(slope, tan(M_PI * below_nyquist(width)) * (1 + slope * slope) / slope);
}
