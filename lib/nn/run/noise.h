// SPDX-License-Identifier: MIT
// A model's random numbers. They are a pure function of stream, block and draw, so both engines
// get the same ones, whatever else either of them skips. Any thread; nothing is allocated.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef enum { NOISE_NORMAL, NOISE_UNIFORM } NoiseKind;

/// The noise of one stream in one block.
typedef struct {
  uint64_t key;
  float spread; ///< Of normal draws, which sample latents. Uniform ones are part of the timbre.
} Noise;

Noise noise_for(uint64_t seed, size_t stream, uint64_t block, float spread);

/// `draw` counts the random operations of one call from 0.
void noise_fill(Noise noise, uint32_t draw, NoiseKind kind, float *values, size_t count);
