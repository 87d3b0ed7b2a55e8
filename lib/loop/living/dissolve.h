// SPDX-License-Identifier: MIT
// At high morph, a living loop passes into the paper's prediction. The model predicts from a past
// in which the loop's own part is a blend of its predictions and of the lap, so the lap guides it
// less and less, until it is the published loop. The lap lives on unheard, and comes back in time.
// It belongs to the block thread.
#pragma once

#include "loop/core/fit.h"

typedef struct Predictor Predictor;

/// All zeros has not dissolved.
typedef struct {
  float amount;         ///< From 0 to 1; it trails the control.
  Predictor *predictor; ///< Held; null until the worker has fitted one.
  bool ordered;
} Dissolve;

/// Leaves what it held to `queue`.
void dissolve_clear(Dissolve *dissolve, JobQueue *queue);

/// `guide` is the lap's latents for the block, `width` of them, and `sample` where in the take they
/// are from. `fit` holds `dissolve`. Fills in the latents, and what has been predicted of them.
void dissolve_step(Dissolve *dissolve, Fit *fit, const LoopStep *step, float wanted,
                   const float *guide, size_t width, int64_t sample, Generated *generated);
