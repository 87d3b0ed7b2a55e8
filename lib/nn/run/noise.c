// SPDX-License-Identifier: MIT
#include "nn/run/noise.h"

#include "base/rng.h"

static uint64_t combine(uint64_t key, uint64_t part) {
  Rng rng = {key};
  rng.state = rng_next(&rng) ^ part;
  return rng_next(&rng);
}

Noise noise_for(uint64_t seed, size_t stream, uint64_t block, float spread) {
  return (Noise){combine(combine(seed, stream), block), spread};
}

void noise_fill(Noise noise, uint32_t draw, NoiseKind kind, float *values, size_t count) {
  Rng rng = {combine(noise.key, draw)};
  for (size_t i = 0; i < count; i++) {
    values[i] = kind == NOISE_NORMAL ? noise.spread * rng_normal(&rng) : rng_uniform(&rng);
  }
}
