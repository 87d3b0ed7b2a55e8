// SPDX-License-Identifier: MIT
// An overdub, laid beside its loop's take until the worker has made one take of the two. Each
// sample is as loud as it will be when next heard. The block thread writes it; from its release
// until the fit has come back, that thread and the worker only read it.
#pragma once

#include "loop/core/decay.h"
#include "loop/living/colour.h"
#include "loop/living/lap.h"

typedef struct {
  float *samples; ///< With room for the longest take.
  int64_t length;
  int64_t written; ///< The position up to which the input has been laid down,
  double head;     ///< and the place in the lap that has reached.
  float opened;    ///< From 0 to 1, so that it starts and ends with no click.

  // What lies under it at the release.
  const Take *take;
  Lap lap; ///< With slots of its own; no material if the take plays as it is.
  Tint tint;
  Decay decay;
  float loss;
  bool backward;
} Layer;

enum { LAYER_FADE = 128 }; ///< Samples.

/// These two are not for the block thread.
Layer layer_make(const Shape *shape);
void layer_clear(Layer *layer);

/// Empties it, to be written from `position` on.
void layer_begin(Layer *layer, int64_t length, int64_t position);

/// Input for a layer.
typedef struct {
  const float *ring;
  int64_t capacity;
  double place; ///< In the lap, at the position `written`.
  double speed;
  float loss;  ///< Of what the layer holds, each time that it is written over.
  int64_t end; ///< The position of the release, once that is known.
} LayerInput;

/// Lays the input down as far as `position`.
void layer_write(Layer *layer, const LayerInput *input, int64_t position);

/// Takes back what was laid down from `position` on.
void layer_rewind(Layer *layer, const LayerInput *input, int64_t position);

/// From `at` samples after the start of any lap.
void layer_read(const Layer *layer, int64_t at, float *samples, size_t count);

/// Worker thread. The lap as it was being played, with the layer on it. It has no latents yet.
Take *layer_merge(const Layer *layer, const Shape *shape);
