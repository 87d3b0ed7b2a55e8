// SPDX-License-Identifier: MIT
// Small sums for the block thread, which cannot call BLAS: that may lock and allocate.
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>

enum { VECTOR_LANES = 16 }; ///< Inner loops of a fixed length, which compilers vectorise.

/// For the loops that compilers do not vectorise by themselves.
typedef float Quad __attribute__((vector_size(4 * sizeof(float))));
typedef int32_t QuadInts __attribute__((vector_size(sizeof(Quad))));

static inline Quad quad_load(const float *values) {
  return (Quad){values[0], values[1], values[2], values[3]};
}

/// `first`, and then all of `rest` but its last.
static inline Quad quad_push(float first, Quad rest) {
  return (Quad){first, rest[0], rest[1], rest[2]};
}

/// `where` is what a comparison of vectors gives.
static inline Quad quad_pick(QuadInts where, Quad then, Quad otherwise) {
  return (Quad)((where & (QuadInts)then) | (~where & (QuadInts)otherwise));
}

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

/// The value at a fractional `place`, on a cubic curve through its neighbours. 0 outside.
static inline float vector_between(const float *values, size_t count, double place) {
  const int64_t before = (int64_t)floor(place);
  const float x = (float)(place - (double)before);
  float y[4];
  for (int64_t i = 0; i < 4; i++) {
    y[i] = before + i >= 1 && before + i <= (int64_t)count ? values[before + i - 1] : 0.0F;
  }
  const float cubic = 3.0F * (y[1] - y[2]) + y[3] - y[0];
  const float square = 2.0F * y[0] - 5.0F * y[1] + 4.0F * y[2] - y[3];
  return y[1] + 0.5F * x * (y[2] - y[0] + x * (square + x * cubic));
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

static inline int64_t smaller(int64_t a, int64_t b) {
  return a < b ? a : b;
}

static inline int64_t larger(int64_t a, int64_t b) {
  return a > b ? a : b;
}

/// From 0 to 1 as `x` goes from 0 to 1, with no corner at either end.
static inline float eased(float x) {
  x = clamped(x, 0.0F, 1.0F);
  return x * x * (3.0F - 2.0F * x);
}

static inline float vector_cosine(const float *a, const float *b, size_t count) {
  return vector_dot(a, b, count) / (vector_norm(a, count) * vector_norm(b, count) + 1e-30F);
}

static inline float vector_sum(const float *values, size_t count) {
  float sum = 0.0F;
  for (size_t i = 0; i < count; i++) {
    sum += values[i];
  }
  return sum;
}

/// For qsort().
static inline int compare_floats(const void *a, const void *b) {
  return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}
