// SPDX-License-Identifier: MIT
// Level keeping. It compares a loop with what an ordinary looper would be playing, both averaged
// over more than a lap, so the phrase's own dynamics cancel out of the gain. That gain never takes
// the loop's loudest sounds far beyond the take's.
#pragma once

#include "loop/core/waveform.h"

/// All are powers.
typedef struct {
  float wanted;  ///< The mean of the take.
  float got;     ///< The mean of the loop.
  float loudest; ///< Of the take, over a short while.
  float recent;  ///< Of the loop, over as long.
  float peak;    ///< The most of those lately.
} LevelKeeper;

/// Reads the whole take, so never on the block thread.
LevelKeeper level_keeper_make(const Waveform *take);

/// Takes the powers of a block of `count` samples, which is `share` of the averaging time long.
void level_keeper_hear(LevelKeeper *keeper, float wanted, float got, float share, size_t count);

/// Within 18 dB of 1.
float level_keeper_gain(const LevelKeeper *keeper);
