// SPDX-License-Identifier: MIT
// A looper's limits, what it is made with, and what the player sets while it plays.
#pragma once

#include "codec/codec.h"

#include <stdbool.h>
#include <stdint.h>

enum {
  LOOPER_MAX_LOOPS = 8,
  LOOPER_MAX_CHANNELS = 2,
  LOOPER_MAX_CONTEXT = 64,       ///< Blocks of 2048 samples.
  LOOPER_MAX_TAKE_BLOCKS = 3000, ///< Bounds the time and memory of the paper's fit.
  LOOPER_MAX_TAKE_SECONDS = 1200,
  LOOPER_PAST_SECONDS = 64, ///< How far back a take may be dated.
  LOOPER_MAX_SHOWN_LATENTS = 64,
  LOOPER_SHOWN_PARTS = 64, ///< Of a lap.
  LOOPER_UNDO_STEPS = 8,
  LOOPER_SOURCES = 5, ///< Inputs 1 and 2, the micro looper, inputs 3 and 4.
  LOOPER_MICRO_SOURCE = 2,
  LOOPER_INPUTS = 8, ///< What a take can record: see input_sources().
  LOOPER_BOTH_INPUTS = 3,
  LOOPER_STEREO_INPUT = 4,
  LOOPER_MOST_SPEED = 2,
  LOOPER_ANY_SOURCE = -1, ///< For a release that does not say whose it is.
};

#define LOOPER_LEAST_SPEED 0.25F

/// The sources that a take records. Two sources with one channel are summed.
typedef struct {
  int first, second; ///< `second` is -1 for one source.
  int channels;
} InputSources;

/// `input` is from 0 to LOOPER_INPUTS - 1.
static inline InputSources input_sources(int input) {
  static const InputSources SOURCES[LOOPER_INPUTS] = {
      {0, -1, 1}, // Input 1.
      {1, -1, 1}, // Input 2.
      {2, -1, 1}, // The micro looper.
      {0, 1, 1},  // The sum of inputs 1 and 2.
      {0, 1, 2},  // Inputs 1 and 2 as left and right.
      {3, -1, 1}, // Input 3.
      {4, -1, 1}, // Input 4.
      {3, 4, 2},  // Inputs 3 and 4 as left and right.
  };
  return SOURCES[input];
}

typedef enum { LOOPER_LIVING, LOOPER_PAPER, LOOPER_ALGORITHMS } LooperAlgorithm;

typedef struct {
  int loops;                 ///< 1 to LOOPER_MAX_LOOPS.
  LooperAlgorithm algorithm; ///< Of every loop, until looper_set_algorithm() changes it.
  int context;               ///< The past that a loop predicts from, 1 to LOOPER_MAX_CONTEXT.
  double max_take_seconds;   ///< A longer take keeps its end.
  float silence_db;          ///< A take whose loudest block stays under this RMS level erases.
  int codec_delay;           ///< Samples from encode to decode; negative to use the codec's figure.
  uint64_t seed;
  double tail_seconds; ///< For which what rings at the release is laid over the start of the take.
} LooperConfig;

/// All may change at any block, without a click. The first six, `keep_level` and `hold` belong to
/// the living algorithm.
typedef struct {
  float life; ///< From 0 to 1, as are the next five.
  float morph;
  float form;
  float coupling;
  float meld;
  float listen;
  int source;  ///< The input that it listens to, and that a press records if it does not say.
  float loss;  ///< The share of its gain that each lap loses.
  float speed; ///< As on tape; 0 for 1.
  bool reverse;
  bool keep_level; ///< Hold the loop's long-term level at the take's.
  bool hold;       ///< Repeat the present lap.
  bool freeze;
  bool audible; ///< False saves making the sound of a loop that nobody hears; it lives on.
} LoopControls;

/// Whether `life` is so low that the loop is the take itself.
static inline bool life_is_still(float life) {
  return life < 0.005F;
}

/// The shared tempo, in positions.
typedef struct {
  double downbeat; ///< The start of any bar; after a start, of the first.
  double size;     ///< Samples in a beat; 0 with no tempo.
  double bar;      ///< Beats.
  uint32_t starts; ///< Grows when a clock starts its song again, and so do the loops.
} LooperBeat;

static inline double beat_at(const LooperBeat *beat, int64_t position) {
  return ((double)position - beat->downbeat) / beat->size;
}
