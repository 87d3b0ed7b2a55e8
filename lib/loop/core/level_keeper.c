// SPDX-License-Identifier: MIT
#include "loop/core/level_keeper.h"

#include "loop/core/sizes.h"
#include "loop/core/vector.h"

enum { SHORT_WHILE = 2 * USUAL_BLOCK, STEP = 512 }; // Samples.
// How sure the keeper starts out that the codec keeps the level, against one averaging time.
static const float PRIOR = 0.25F;
static const float MOST_OVER_LOUDEST = 1.5F;
static const float LARGEST_POWER = 1e6F;

LevelKeeper level_keeper_make(const Waveform *take) {
  const float power = waveform_power(take, 0, take->length);
  LevelKeeper keeper = {PRIOR * power, PRIOR * power, .loudest = power};
  for (int64_t at = 0; at + SHORT_WHILE <= take->length; at += STEP) {
    keeper.loudest = fmaxf(keeper.loudest, waveform_power(take, at, SHORT_WHILE));
  }
  return keeper;
}

void level_keeper_hear(LevelKeeper *keeper, float wanted, float got, float share, size_t count) {
  keeper->wanted = sane(keeper->wanted + share * (wanted - keeper->wanted), LARGEST_POWER);
  keeper->got = sane(keeper->got + share * (got - keeper->got), LARGEST_POWER);
  const float recent_share = fminf((float)count / SHORT_WHILE, 1.0F);
  keeper->recent = sane(keeper->recent + recent_share * (got - keeper->recent), LARGEST_POWER);
  keeper->peak = sane(fmaxf(keeper->recent, (1.0F - 0.5F * share) * keeper->peak), LARGEST_POWER);
}

float level_keeper_gain(const LevelKeeper *keeper) {
  if (!(keeper->got > 0.0F && keeper->peak > 0.0F)) {
    return 1.0F;
  }
  const float most = MOST_OVER_LOUDEST * keeper->loudest / keeper->peak;
  return clamped(sqrtf(fminf(keeper->wanted / keeper->got, most)), 0.125F, 8.0F);
}
