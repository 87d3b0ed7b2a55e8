// SPDX-License-Identifier: MIT
// Small sums for the block thread, which cannot call BLAS: that may lock and allocate.
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum { VECTOR_LANES = 16 }; ///< Inner loops of a fixed length, which compilers vectorise.

static inline float vector_dot(const float *a, const float *b, size_t count) {
  float lanes[VECTOR_LANES] = {0};
  const size_t whole = count - count % VECTOR_LANES;
  for (size_t i = 0; i < whole; i += VECTOR_LANES) {
#pragma GCC unroll 16
    for (size_t lane = 0; lane < VECTOR_LANES; lane++) {
      lanes[lane] += a[i + lane] * b[i + lane];
    }
  }
  float sum = 0.0F;
  for (size_t i = whole; i < count; i++) {
    sum += a[i] * b[i];
  }
  for (size_t lane = 0; lane < VECTOR_LANES; lane++) {
    sum += lanes[lane];
  }
  return sum;
}

static inline float vector_norm(const float *values, size_t count) {
  return sqrtf(vector_dot(values, values, count));
}

/// Adds `weight` times `values` to `sum`.
static inline void vector_add(float *restrict sum, const float *restrict values, float weight,
                              size_t count) {
  const size_t whole = count - count % VECTOR_LANES;
  for (size_t i = 0; i < whole; i += VECTOR_LANES) {
    for (size_t lane = 0; lane < VECTOR_LANES; lane++) {
      sum[i + lane] += weight * values[i + lane];
    }
  }
  for (size_t i = whole; i < count; i++) {
    sum[i] += weight * values[i];
  }
}

/// `share` of the way from `from` to `to`.
static inline void vector_blend(float *restrict blend, const float *from, const float *to,
                                float share, size_t count) {
  for (size_t i = 0; i < count; i++) {
    blend[i] = from[i] + share * (to[i] - from[i]);
  }
}

/// Zero for NaN, for anything beyond `limit`, and for what is so small that its square could turn
/// denormal.
static inline float sane(float value, float limit) {
  const float size = fabsf(value);
  return size > 1e-15F && size <= limit ? value : 0.0F;
}

static inline float clamped(float value, float low, float high) {
  return value > high ? high : value > low ? value : low;
}

/// From 0 up to `period`, for negative values too.
static inline int64_t wrapped(int64_t value, int64_t period) {
  const int64_t rest = value % period;
  return rest < 0 ? rest + period : rest;
}

/// Division that rounds down.
static inline int64_t floored(int64_t value, int64_t divisor) {
  return (value - wrapped(value, divisor)) / divisor;
}
