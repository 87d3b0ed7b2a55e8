// SPDX-License-Identifier: MIT
// One loop's output: the take's own samples or the decoder's, then its colour and level, with a
// fade on every change. It belongs to the block thread.
#pragma once

#include "loop/core/level_keeper.h"
#include "loop/core/splicer.h"
#include "loop/living/colour.h"

/// A take's audio as an ordinary looper plays it.
typedef struct {
  const float *ring;
  int64_t capacity;
  int64_t start; ///< Of the take in the ring, with TAKE_SEAM samples before it.
  int64_t length;
} Replay;

/// From `at` samples after the start of any lap.
void replay_read(const Replay *replay, int64_t at, float *samples, size_t count);

/// Fades go from 0 to 1.
typedef struct {
  Splicer splicer; ///< For the take's own samples.
  Splicer layer_splicer;
  float decoded_fade;
  float replaced_fade; ///< How far the decoder stands in for those samples.

  float *decoded; ///< The decoder's latest block, after as much of its past as can be asked for.
  Splicer decoded_splicer;
  bool delays;

  float shaped_fade;
  Equaliser equaliser;
  float gains[EAR_OCTAVES];
  float aim;  ///< Trails the gain that is wanted,
  float gain; ///< and this trails that, so that it turns no corner.
} Player;

Player player_make(const Shape *shape);
void player_clear(Player *player);

/// Takes the decoder's block, and returns it `delay` samples late: 0, or from SPLICE to a block
/// more. That is needed while the decoder is on, and until `decoded_fade` is 0.
float *player_put_in_time(Player *player, const Shape *shape, const float *decoded, int64_t delay);

/// Fades the decoder into or out of a block of the take's own samples, which it `replaces` if it is
/// the loop's voice and not the input's.
void player_mix(Player *player, const Shape *shape, const float *decoded, bool on, bool replaces,
                float *output);

typedef struct {
  float gains[EAR_OCTAVES];
  LevelKeeper *keeper;
  float wanted_power; ///< Of what an ordinary looper would be playing,
  float share;        ///< and the block's share of the keeper's memory; 0 to hold the gain.
  bool keep_level;
} Shaping;

/// Colours a block and keeps its level. With no `shaping` it fades to leaving the block as it is.
/// `scratch` has room for a block.
void player_shape(Player *player, const Shape *shape, const Shaping *shaping, float *scratch,
                  float *output);
