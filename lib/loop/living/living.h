// SPDX-License-Identifier: MIT
// The living algorithm: a predictor says which moments of the take should come next, heads follow
// it, and drift colours the result. Fit and free it off the block thread; the rest never allocates.
#pragma once

#include "loop/living/drift.h"
#include "loop/living/heads.h"
#include "loop/living/predictor.h"

enum { LIVING_MAX_STATE = 3 * PREDICTOR_MAX_STEPS + DRIFT_WALKS };

typedef struct {
  const Take *take; ///< Borrowed.
  Predictor *predictor;
  Heads heads;
  float *walks;
  float *ranges;
  Rng rng;
  int64_t step; ///< The last one taken, counted from the loop's origin.
  bool adrift;  ///< The predictor's past is not this loop's.
  float pulls[LOOPER_MAX_LOOPS];
  float *state; ///< Holds the heads' three arrays, then the walks.
  size_t state_count;
} Living;

Living *living_fit(const Take *take, const Shape *shape, size_t loop, uint64_t seed,
                   Algebra *algebra);
void living_free(Living *living);

/// The latents of the block that starts `sample` samples after the loop's origin. `others` holds
/// each loop's latest features, or null if it is empty.
void living_play(Living *living, const Shape *shape, const LoopControls *controls, int64_t sample,
                 const float *const others[], float *latents);

/// Whether `life` is so low that the loop is the take itself.
bool living_is_still(float life);

/// Takes over a `state` of the same size, whatever its finite values.
void living_load(Living *living, const float *state);
