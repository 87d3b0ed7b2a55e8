// SPDX-License-Identifier: MIT
#include "nn/run/noise.h"

#include "base/rng.h"

#include <xxhash.h>

Noise noise_for(uint64_t seed, size_t stream, uint64_t block, float spread) {
  const uint64_t parts[] = {seed, stream, block};
  return (Noise){XXH3_64bits(parts, sizeof parts), spread};
}

void noise_fill(Noise noise, uint32_t draw, NoiseKind kind, float *values, size_t count) {
  Rng rng = {XXH3_64bits_withSeed(&draw, sizeof draw, noise.key)};
  for (size_t i = 0; i < count; i++) {
    values[i] = kind == NOISE_NORMAL ? noise.spread * rng_normal(&rng) : rng_uniform(&rng);
  }
}
