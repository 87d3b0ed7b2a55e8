// SPDX-License-Identifier: MIT
// Waveshapers and fades.
#pragma once

#include <math.h>

/// Unlike fminf and fmaxf, this compiles to two instructions. `x` must not be NaN.
static inline float shape_clamp(float x, float low, float high) {
  const float above = x > low ? x : low;
  return above < high ? above : high;
}

/// A phase in cycles, brought into -0.5..0.5.
static inline float shape_wrap(float cycles) {
  return cycles - rintf(cycles);
}

/// tanh within 1e-4, by its (7, 6) Padé approximant.
static inline float shape_tanh(float input) {
  const float x = shape_clamp(input, -4.97F, 4.97F);
  const float x2 = x * x;
  const float x4 = x2 * x2;
  return x * ((135135 + 17325 * x2) + x4 * (378 + x2)) /
         ((135135 + 62370 * x2) + x4 * (3150 + 28 * x2));
}

/// Guards a feedback path: exact up to full scale, then bending smoothly toward 2.
static inline float shape_ceiling(float x) {
  const float size = fabsf(x);
  return size <= 1 ? x : copysignf(2 - 1 / size, x);
}

/// Rises from 0 to 1 over the first `fade` of `length`, and falls again over the last.
static inline float shape_edges(double position, double length, double fade) {
  const double nearest = position < length - position ? position : length - position;
  return nearest < fade ? (float)(nearest / fade) : 1;
}
