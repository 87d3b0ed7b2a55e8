// SPDX-License-Identifier: MIT
// Level keeping. It compares a loop with what an ordinary looper would be playing, both averaged
// over more than a lap, so the phrase's own dynamics cancel out of the gain.
#pragma once

#include "loop/core/vector.h"

typedef struct {
  float wanted; ///< Mean power of the take.
  float got;    ///< Mean power of the loop.
} LevelKeeper;

/// Takes the powers of a block that is `share` of the averaging time long.
static inline void level_keeper_hear(LevelKeeper *keeper, float wanted, float got, float share) {
  keeper->wanted = sane(keeper->wanted + share * (wanted - keeper->wanted), 1e6F);
  keeper->got = sane(keeper->got + share * (got - keeper->got), 1e6F);
}

/// Within 18 dB of 1.
static inline float level_keeper_gain(const LevelKeeper *keeper) {
  return keeper->got > 0.0F ? clamped(sqrtf(keeper->wanted / keeper->got), 0.125F, 8.0F) : 1.0F;
}
