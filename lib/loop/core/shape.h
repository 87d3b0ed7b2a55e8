// SPDX-License-Identifier: MIT
// The sizes that all parts of a looper share. Constant once made, so any thread may read them.
#pragma once

#include "codec/codec.h"
#include "loop/core/config.h"

enum {
  SHAPE_USUAL_BLOCK = 2048, ///< The published models' block, in which `context` is counted.
  SHAPE_LOUDEST_SAMPLE = 64,
  SHAPE_LARGEST_LATENT = 10000,
};

typedef struct {
  LooperAlgorithm algorithm;
  uint64_t identity; ///< The codec's.
  int rate;
  int64_t block_size; ///< Samples.
  size_t latents;
  size_t features;
  bool transparent;
  bool proportional;
  const float *silence; ///< Borrowed from the codec.
  size_t loops;
  size_t context;        ///< In this codec's blocks.
  int64_t delay;         ///< Samples through the encoder and the decoder.
  int64_t encoder_delay; ///< The encoder's part of that.
  int64_t decoder_ahead; ///< Samples by which a living loop's latents are chosen before they sound.
  int64_t moment_size;   ///< Samples; see ear.h.
  int64_t tail;          ///< Samples.
  int64_t shortest_take; ///< Samples.
  int64_t longest_take;
} Shape;

static inline int64_t shape_moment_size(int rate) {
  return (int64_t)rate * 1024 / 48000;
}

Shape shape_make(const LooperConfig *config, const CodecInfo *codec);

/// The samples in the longest take that the algorithm can fit; infinite for the living one.
double shape_longest_fit(const Shape *shape);
