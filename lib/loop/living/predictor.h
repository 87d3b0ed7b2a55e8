// SPDX-License-Identifier: MIT
// The living algorithm's regression: from the past of all loops to the steps of the take that
// should come next. It is the paper's linear model in its dual form, with three changes. The take
// is wrapped end to start, there is a ridge, and the past fades out instead of ending, so that one
// step costs little. Fit and free it off the block thread; the rest never allocates.
#pragma once

#include "loop/core/take.h"
#include "loop/paper/algebra.h"

enum { PREDICTOR_MAX_STEPS = 512 }; ///< A longer take has longer steps.

typedef struct Predictor Predictor;

/// The equal steps, of about SHAPE_USUAL_BLOCK samples, into which a take is cut.
size_t predictor_steps(int64_t length);

/// Keeps no reference to `take`.
Predictor *predictor_fit(const Take *take, const Shape *shape, size_t loop, Algebra *algebra);
void predictor_free(Predictor *predictor);

/// Adds one step to the past. The loop itself played `mix`, which weighs the take's steps from
/// `step` onward; the others played `others[loop]`, which is null for an empty loop.
void predictor_hear(Predictor *predictor, const float *mix, size_t step,
                    const float *const others[]);

/// Replaces the past with that of having played `mix` up to, and not including, `step`.
void predictor_seek(Predictor *predictor, const float *mix, size_t step);

/// Weighs the take's steps from `step` onward as the one to play now. `pulls` receives how much
/// each loop had to say.
void predictor_predict(const Predictor *predictor, float coupling, size_t step, float *weights,
                       float *pulls);
