// SPDX-License-Identifier: MIT
#include "loop/core/waveform.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

Waveform waveform_make(int channels, int64_t pre_roll, int64_t length) {
  const size_t size = (size_t)(pre_roll + length);
  float *left = (float *)mem_new_resident(size * (size_t)channels, sizeof(float)) + pre_roll;
  return (Waveform){channels, pre_roll, length, {left, channels > 1 ? left + size : left}};
}

void waveform_clear(Waveform *waveform) {
  if (waveform->planes[0]) {
    free(waveform->planes[0] - waveform->pre_roll);
  }
  *waveform = (Waveform){0};
}

void waveform_read_looped(const Waveform *waveform, int channel, int64_t at, float *samples,
                          size_t count) {
  const float *plane = waveform->planes[channel];
  const int64_t length = waveform->length;
  for (int64_t done = 0; done < (int64_t)count;) {
    const int64_t within = wrapped(at + done, length);
    const int64_t run = smaller((int64_t)count - done, length - within);
    memcpy(samples + done, plane + within, (size_t)run * sizeof *samples);
    for (int64_t i = larger(length - SEAM - within, 0); i < run; i++) {
      const int64_t left = length - within - i;
      samples[done + i] = seam_sample(samples[done + i], plane[-left], left);
    }
    done += run;
  }
}

void waveform_read(const Waveform *waveform, int channel, int64_t at, float *samples,
                   size_t count) {
  const int64_t first = larger(at, -waveform->pre_roll);
  const int64_t end = smaller(at + (int64_t)count, waveform->length);
  memset(samples, 0, count * sizeof *samples);
  if (first < end) {
    memcpy(samples + (first - at), waveform->planes[channel] + first,
           (size_t)(end - first) * sizeof *samples);
  }
}

// In pieces, since a float cannot add up minutes of audio.
static double product(const float *a, const float *b, int64_t count) {
  enum { PIECE = 1 << 14 };
  double sum = 0.0;
  for (int64_t done = 0; done < count; done += PIECE) {
    sum += vector_dot(a + done, b + done, (size_t)smaller(PIECE, count - done));
  }
  return sum;
}

float waveform_power(const Waveform *waveform, int64_t at, int64_t count) {
  double sum = 0.0;
  for (int channel = 0; channel < waveform->channels; channel++) {
    sum += product(waveform->planes[channel] + at, waveform->planes[channel] + at, count);
  }
  return (float)(sum / (double)larger(count * waveform->channels, 1));
}

Waveform waveform_mix_down(const Waveform *waveform) {
  const Waveform mono = waveform_make(1, waveform->pre_roll, waveform->length);
  const float *left = waveform->planes[0];
  const float *right = waveform->planes[1];
  const float sign = product(left, right, waveform->length) < 0.0 ? -1.0F : 1.0F;
  for (int64_t i = -mono.pre_roll; i < mono.length; i++) {
    mono.planes[0][i] = 0.5F * (left[i] + sign * right[i]);
  }
  return mono;
}

StereoWidth waveform_width(const Waveform *waveform, int64_t at, int64_t count) {
  if (waveform->channels == 1) {
    return (StereoWidth){0};
  }
  const float *left = waveform->planes[0] + at;
  const float *right = waveform->planes[1] + at;
  const double lefts = product(left, left, count);
  const double rights = product(right, right, count);
  const double both = product(left, right, count);
  const double mean = lefts + rights + 2.0 * both + 1e-20;
  const double balance = (lefts - rights) / mean;
  const double rest = (lefts + rights - 2.0 * both) / mean - balance * balance;
  return (StereoWidth){clamped((float)balance, -1.0F, 1.0F), (float)sqrt(fmin(fmax(rest, 0), 1))};
}
