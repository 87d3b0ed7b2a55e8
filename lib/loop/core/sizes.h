// SPDX-License-Identifier: MIT
// The sizes that all parts of a looper share. Constant once made, so any thread may read them.
#pragma once

#include "codec/codec.h"
#include "loop/core/config.h"

enum {
  USUAL_BLOCK = 2048, ///< The published models' block, in which `context` is counted.
  LOUDEST_SAMPLE = 64,
  LARGEST_LATENT = 10000,
  MOST_TAKE_SAMPLES = 4000 << 14, ///< What an overdub's table of pages can cover.
};

typedef struct {
  uint64_t identity; ///< The codec's, as are the next eight.
  int rate;
  int64_t block_size; ///< Samples.
  size_t latents;
  size_t features;
  int codec_channels;
  bool transparent;
  bool proportional;
  const float *silence; ///< Borrowed from the codec.
  size_t loops;
  size_t context;      ///< In this codec's blocks.
  int64_t delay;       ///< Samples through the encoder and the decoder. The rest are samples too.
  int64_t moment_size; ///< See moment.h.
  int64_t pre_roll;    ///< Kept from before a take's press, for the joins into its start.
  int64_t tail;
  int64_t shortest_take;
  int64_t longest_take;
  int64_t longest_prediction; ///< The most of a take that the paper's model can be fitted to.
} LooperSizes;

static inline int64_t sizes_moment(int rate) {
  return (int64_t)rate * 1024 / 48000;
}

static inline int64_t sizes_samples(const LooperSizes *sizes, double seconds) {
  return (int64_t)(seconds * sizes->rate);
}

LooperSizes sizes_make(const LooperConfig *config, const CodecInfo *codec);
