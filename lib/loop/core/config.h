// SPDX-License-Identifier: MIT
// A looper's limits, what it is made with, and what the player sets while it plays.
#pragma once

#include "codec/codec.h"

#include <stdbool.h>
#include <stdint.h>

enum {
  LOOPER_MAX_LOOPS = 8,
  LOOPER_MAX_CONTEXT = 64,       ///< Blocks of 2048 samples.
  LOOPER_MAX_TAKE_BLOCKS = 3000, ///< Bounds the time and memory of the paper's fit.
  LOOPER_MAX_SHOWN_LATENTS = 64,
  LOOPER_SHOWN_PARTS = 64, ///< Of a lap.
  LOOPER_UNDO_STEPS = 8,
  LOOPER_SOURCES = 3, ///< Input 1, input 2, the micro looper.
  LOOPER_MICRO_SOURCE = 2,
  LOOPER_BOTH_INPUTS = 3, ///< The sum of the first two, which is encoded only when it is kept.
  LOOPER_INPUTS = 4,
  LOOPER_MOST_SPEED = 2,
  LOOPER_ANY_SOURCE = -1, ///< For a release that does not say whose it is.
};

#define LOOPER_LEAST_SPEED 0.25F

typedef enum { LOOPER_LIVING, LOOPER_PAPER } LooperAlgorithm;

typedef struct {
  int loops; ///< 1 to LOOPER_MAX_LOOPS.
  LooperAlgorithm algorithm;
  int context;             ///< The past that a loop predicts from, 1 to LOOPER_MAX_CONTEXT.
  double max_take_seconds; ///< A longer take keeps its end.
  float silence_db;        ///< A take whose loudest block stays under this RMS level erases.
  int codec_delay;         ///< Samples from encode to decode; negative to use the codec's figure.
  uint64_t seed;
  double tail_seconds; ///< For which what rings at the release is laid over the start of the take.
  const CodecSettings *codec; ///< Copied. The worker opens it again to encode overdubs and tails.
} LooperConfig;

/// All may change at any block, without a click. The paper's algorithm heeds only `loss` and the
/// last two.
typedef struct {
  float life; ///< From 0 to 1, as are the next three.
  float coupling;
  float meld;
  float listen;
  int source;  ///< The one that it listens to.
  float loss;  ///< The share of its gain that each lap loses.
  float speed; ///< As on tape; 0 for 1.
  bool reverse;
  bool keep_level; ///< Hold the loop's long-term level at the take's.
  bool freeze;
  bool audible; ///< False saves decoding a loop that nobody hears; it lives on.
} LoopControls;
