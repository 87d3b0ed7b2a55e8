// SPDX-License-Identifier: MIT
// The forms in which weights are stored. Reading them from memory takes longer than the arithmetic
// of a layer that has few columns, so such a layer's are short. Any thread.
#pragma once

#include <stddef.h>
#include <stdint.h>

/// A short weight is a share of the largest of its output channel, which a scale then restores.
typedef enum {
  WEIGHTS_FLOAT,
  WEIGHTS_FIXED, ///< The upper three bytes of an int32_t: as many digits as a float has.
  WEIGHTS_HALF,  ///< That integer over HALF_UNIT, in IEEE half precision.
  WEIGHT_FORMATS,
} WeightFormat;

/// Kernels may read so many bytes before and after fixed weights.
enum { WEIGHTS_MARGIN = 4 };

#define FIXED_MAX 2147483392.0F
#define HALF_UNIT 65536.0F

static inline size_t weight_size(WeightFormat format) {
  return format == WEIGHTS_FLOAT ? 4 : format == WEIGHTS_FIXED ? 3 : 2;
}

/// For a value within FIXED_MAX of zero.
static inline void fixed_store(uint8_t *bytes, double value) {
  const uint32_t bits = (uint32_t)(int32_t)(value / 256 + (value < 0 ? -0.5 : 0.5));
  for (unsigned i = 0; i < 3; i++) {
    bytes[i] = (uint8_t)(bits >> 8 * i);
  }
}

static inline float fixed_load(const uint8_t *bytes) {
  return (float)(int32_t)((uint32_t)bytes[0] << 8U | (uint32_t)bytes[1] << 16U |
                          (uint32_t)bytes[2] << 24U);
}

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
