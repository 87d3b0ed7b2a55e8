// SPDX-License-Identifier: MIT
// The vector of the instruction set that the including file is compiled for, and elementary
// functions on it, good to a few units in the last place.
#pragma once

#include "base/inline.h"
#include "nn/run/weights.h"

#include <string.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define SIMD_KERNELS kernels_avx512
#define SIMD_NAME "avx512"
enum { LANES = 16, REGISTERS = 32 };
#elif defined(__AVX2__)
#include <immintrin.h>
#define SIMD_KERNELS kernels_avx2
#define SIMD_NAME "avx2"
enum { LANES = 8, REGISTERS = 16 };
#elif defined(__aarch64__)
#include <arm_neon.h>
#define SIMD_KERNELS kernels_neon
#define SIMD_NAME "neon"
enum { LANES = 4, REGISTERS = 32 };
#else
#error "Compile this for AVX-512, AVX2 or NEON"
#endif

typedef float Vec __attribute__((vector_size(LANES * sizeof(float))));
typedef int32_t Ints __attribute__((vector_size(LANES * sizeof(float))));
typedef uint32_t Bits __attribute__((vector_size(LANES * sizeof(float))));

INLINE Vec vec_load_halves(const Half *halves) {
#if defined(__AVX512F__)
  return (Vec)_mm512_cvtph_ps(_mm256_loadu_si256((const __m256i *)halves));
#elif defined(__AVX2__)
  return (Vec)_mm256_cvtph_ps(_mm_loadu_si128((const __m128i *)halves));
#else
  return (Vec)vcvt_f32_f16(vreinterpret_f16_u16(vld1_u16(halves)));
#endif
}

#if defined(__x86_64__)
// Bytes move only within each half of the register, so the load straddles the middle of the eight.
INLINE __m256i load_eight_fixed(const uint8_t *bytes) {
  const __m256i places = _mm256_setr_epi8(-1, 4, 5, 6, -1, 7, 8, 9, -1, 10, 11, 12, -1, 13, 14, 15,
                                          -1, 0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11);
  return _mm256_shuffle_epi8(_mm256_loadu_si256((const __m256i *)(bytes - WEIGHTS_MARGIN)), places);
}
#endif

INLINE Vec vec_load_fixed(const uint8_t *bytes) {
#if defined(__AVX512F__)
  const Ints whole = (Ints)_mm512_inserti64x4(_mm512_castsi256_si512(load_eight_fixed(bytes)),
                                              load_eight_fixed(bytes + 24), 1);
#elif defined(__AVX2__)
  const Ints whole = (Ints)load_eight_fixed(bytes);
#else
  const uint8x16_t places = {255, 0, 1, 2, 255, 3, 4, 5, 255, 6, 7, 8, 255, 9, 10, 11};
  const Ints whole = (Ints)vqtbl1q_u8(vld1q_u8(bytes), places);
#endif
  return __builtin_convertvector(whole, Vec);
}

INLINE Vec vec_load(const float *values) {
  Vec vec;
  memcpy(&vec, values, sizeof vec);
  return vec;
}

INLINE void vec_store(float *values, Vec vec) {
  memcpy(values, &vec, sizeof vec);
}

INLINE Vec vec_all(float value) {
  return value - (Vec){0};
}

/// `mask` is the result of a comparison.
INLINE Vec vec_pick(Ints mask, Vec yes, Vec no) {
  return (Vec)((mask & (Ints)yes) | (~mask & (Ints)no));
}

INLINE Vec vec_leaky(Vec x, float slope) {
  return vec_pick(x > 0, x, x * slope);
}

/// Adding this rounds to a whole number, which is then in the low bits.
#define ROUNDER 0x1.8p23F

INLINE Vec vec_exp(Vec x) {
  x = vec_pick(x > 88.0F, vec_all(88.0F), vec_pick(x < -87.0F, vec_all(-87.0F), x));
  const Vec rounded = x * 1.44269504F + ROUNDER;
  const Vec twos = rounded - ROUNDER;
  const Vec r = x - twos * 0.693359375F + twos * 2.12194440e-4F;
  const Vec tail = 1.0F / 6 + r * (1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720)));
  return (1 + r * (1 + r * (0.5F + r * tail))) * (Vec)(((Bits)rounded + 127) << 23);
}

/// For positive, normal x.
INLINE Vec vec_log(Vec x) {
  const Ints twos = (Ints)((Bits)x - 0x3F3504F3) >> 23; // leaves a factor within sqrt(2) of 1
  const Vec factor = (Vec)((Bits)x - ((Bits)twos << 23));
  const Vec s = (factor - 1) / (factor + 1);
  const Vec q = s * s;
  const Vec series = 2 + q * (2.0F / 3 + q * (2.0F / 5 + q * (2.0F / 7 + q * (2.0F / 9))));
  return s * series + __builtin_convertvector(twos, Vec) * 0.693147181F;
}

/// Loses accuracy past about 10^5, far beyond what a model's activations reach.
INLINE Vec vec_sin(Vec x) {
  const Vec rounded = x * 0.318309886F + ROUNDER;
  const Vec turns = rounded - ROUNDER;
  const Vec r = x - turns * 3.14159274F + turns * 8.74227766e-8F;
  const Vec q = r * r;
  const Vec tail = -1.0F / 5040 + q * (1.0F / 362880 - q * (1.0F / 39916800));
  const Vec sine = r + r * q * (-1.0F / 6 + q * (1.0F / 120 + q * tail));
  return (Vec)((Bits)sine ^ ((Bits)rounded << 31));
}

INLINE Vec vec_tanh(Vec x) {
  // The exponential form cancels near zero, where quiet audio is.
  const Vec q = x * x;
  const Vec near =
      x + x * q * (-1.0F / 3 + q * (2.0F / 15 + q * (-17.0F / 315 + q * (62.0F / 2835))));
  return vec_pick(q < 0.09F, near, 1 - 2 / (vec_exp(x + x) + 1));
}

INLINE Vec vec_snake(Vec x, Vec rate, Vec gain) {
  const Vec sine = vec_sin(rate * x);
  return x + gain * sine * sine;
}
