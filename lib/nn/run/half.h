// SPDX-License-Identifier: MIT
// IEEE half-precision numbers in plain C. Finite values only. Any thread.
#pragma once

#include <stdint.h>

typedef uint16_t Half;

#define HALF_MAX 65504.0F

typedef union {
  float value;
  uint32_t bits;
} FloatBits;

/// The nearest half, for a value within HALF_MAX of zero.
static inline Half half_from_float(float value) {
  const uint32_t bits = (FloatBits){.value = value}.bits;
  const uint32_t sign = (bits >> 16U) & 0x8000U;
  const FloatBits size = {.bits = bits & 0x7FFFFFFFU};
  if (size.value < 0x1p-14F) {
    return (Half)(sign | (uint32_t)(size.value * 0x1p24F + 0.5F));
  }
  return (Half)(sign | ((size.bits - (112U << 23U) + 0x1000U) >> 13U));
}

static inline float half_to_float(Half half) {
  const uint32_t bits = half & 0x7FFFU;
  const float size = bits < 0x400U ? (float)bits * 0x1p-24F
                                   : (FloatBits){.bits = (bits << 13U) + (112U << 23U)}.value;
  return half & 0x8000U ? -size : size;
}
