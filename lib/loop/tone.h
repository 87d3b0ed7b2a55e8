// SPDX-License-Identifier: MIT
// The last stage of a loop: its colour and its level, with a fade on every change. It never
// allocates, and belongs to the block thread.
#pragma once

#include "loop/core/equaliser.h"
#include "loop/core/level_keeper.h"
#include "loop/core/sizes.h"

/// All zeros leaves the sound as it is.
typedef struct {
  float fade; ///< From 0 to 1.
  Equaliser equalisers[LOOPER_MAX_CHANNELS];
  float gains[OCTAVES];
  float aim;  ///< Trails the gain that is wanted,
  float gain; ///< and this trails that, so that it turns no corner.
} LoopTone;

typedef struct {
  const float *gains; ///< Of each octave.
  LevelKeeper *keeper;
  float wanted_power; ///< Of what an ordinary looper would be playing,
  float share;        ///< and the block's share of the keeper's memory; 0 to hold the gain.
  bool keep_level;
} ToneSetting;

/// With no `setting` it fades to leaving the block as it is. Each of `scratch` has room for a
/// block.
void tone_run(LoopTone *tone, const LooperSizes *sizes, const ToneSetting *setting, int channels,
              float *const scratch[], float *const outputs[]);
