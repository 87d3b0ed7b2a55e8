// SPDX-License-Identifier: MIT
// Finds the starts of notes in a stream, from jumps in its level and brightness. One thread at a
// time; it does not allocate.
#pragma once

#include "engine/block/noise_floor.h"

#include <stddef.h>
#include <stdint.h>

typedef struct {
  int64_t last_onset; ///< Position in samples, or negative before the first.
  int64_t last_sound; ///< The latest position at which the level was over `silence`.
  int64_t last_held;  ///< And the latest at which it was within 12 dB of `loudest`.
  float loudest;      ///< The greatest power, which its user sets to 0 to start again.
  float silence;      ///< The power that holds no notes: the threshold, or just over the noise.

  NoiseFloor noise;
  int rate;
  int hop; ///< Samples in one measurement.
  int64_t position;
  float previous;
  float sums[2];   ///< Of squares over the hop: the signal, and its slope.
  float recent[2]; ///< Their slowly falling peaks before this hop.
} OnsetDetector;

OnsetDetector onset_make(int sample_rate);

/// Listens to the next samples; those under `threshold` (an RMS level) or in the input's noise hold
/// no notes. Returns true if a note began in them, at `last_onset`.
bool onset_listen(OnsetDetector *detector, const float *samples, size_t count, float threshold);
