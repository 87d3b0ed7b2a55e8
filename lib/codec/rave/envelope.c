// SPDX-License-Identifier: MIT
#include "codec/rave/envelope.h"

#include "base/mem.h"

#include <math.h>

Series envelope_of(Series sound, size_t hops) {
  const size_t count = sound.count / ENVELOPE_HOP;
  const Series envelope = {mem_new(count, sizeof(float)), count};
  for (size_t i = 0; i < count * ENVELOPE_HOP; i++) {
    envelope.values[i / ENVELOPE_HOP] += sound.values[i] * sound.values[i];
  }
  for (size_t point = 0; point < count; point++) {
    float sum = 0;
    for (size_t i = point; i < point + hops && i < count; i++) {
      sum += envelope.values[i];
    }
    envelope.values[point] = sqrtf(sum / (float)(hops * ENVELOPE_HOP));
  }
  return envelope;
}

float envelope_decibels(float amplitude) {
  return 20 * log10f(amplitude + 1e-10F);
}

float envelope_peak(Series envelope) {
  float loudest = 0;
  for (size_t i = 0; i < envelope.count; i++) {
    loudest = fmaxf(loudest, envelope.values[i]);
  }
  return loudest;
}

float envelope_level_db(const float *values, size_t count) {
  float sum = 0;
  for (size_t i = 0; i < count; i++) {
    sum += values[i] * values[i];
  }
  return envelope_decibels(sqrtf(sum / (float)count));
}

double envelope_correlation(const float *a, const float *b, size_t count) {
  double sum_a = 0, sum_b = 0, aa = 0, bb = 0, ab = 0;
  for (size_t i = 0; i < count; i++) {
    sum_a += a[i];
    sum_b += b[i];
    aa += (double)a[i] * a[i];
    bb += (double)b[i] * b[i];
    ab += (double)a[i] * b[i];
  }
  const double n = (double)count;
  const double spreads = (n * aa - sum_a * sum_a) * (n * bb - sum_b * sum_b);
  return spreads > 0 ? (n * ab - sum_a * sum_b) / sqrt(spreads) : 0;
}
