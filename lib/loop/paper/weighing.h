// SPDX-License-Identifier: MIT
// The matrix products of the paper's loop. A long take has megabytes of weights, and reading them
// is what takes the time, so the older lags are weighed for several blocks in one pass.
// Make and free it off the block thread; the rest never allocates.
#pragma once

#include <stddef.h>

typedef struct {
  size_t loops; ///< That are heard.
  size_t lags;
  size_t features;
  size_t outputs; ///< Of the weights.
  size_t latents;
} WeighingSize;

typedef struct Weighing Weighing;

/// Copies `weights`, [output][loop][lag][feature]; `centre`, one such row; and `targets`,
/// [latent][output], which are null if the outputs are the latents.
Weighing *weighing_new(WeighingSize size, const double *weights, const float *centre,
                       const double *targets);

/// Accepts null.
void weighing_free(Weighing *weighing);

/// Weighs tanh((x - centre) / 2) for a `context` x, [loop][lag][feature], and adds `bias`. The
/// result depends on nothing else, but comes sooner if the context is the last one moved on by a
/// block. `powers` gets the sum of the squares of what each loop adds to the outputs.
void weighing_run(Weighing *weighing, const float *context, const float *bias, float *latents,
                  float *powers);
