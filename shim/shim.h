// SPDX-License-Identifier: MIT
// All that livingloop asks of libtorch. The module exports one Shim, named by SHIM_SYMBOL. No
// exception leaves it: a call that fails returns null or false, with libtorch's reason in `error`.
// Every call may allocate and lock. One thread at a time for each lane.
#pragma once

#include "base/error.h"
#include "nn/trace.h"

#define SHIM_SYMBOL "livingloop_shim"

typedef struct ShimModel ShimModel;

/// One of a model's methods, with streaming state of its own for some streams.
typedef struct ShimLane ShimLane;

/// What the file says of itself, unchecked.
typedef struct {
  bool is_rave; ///< It, or a module inside it, has `encode`, `decode` and their parameters.
  int64_t channels_in;
  int64_t channels_out;
  int64_t latents;
  int64_t block;
  int64_t sample_rate; ///< 0 if it names none.
} ShimMetadata;

/// Stands in for libtorch's random numbers. `draw` counts the random operations of one call.
typedef struct {
  void (*fill)(const void *context, size_t stream, uint32_t draw, bool uniform, float *values,
               size_t count);
  const void *context;
} ShimNoise;

typedef struct {
  ShimModel *(*load)(const char *path, ShimMetadata *metadata, Error *error);
  /// Accepts null. Lanes live on.
  void (*unload)(ShimModel *model);

  /// The streams run as one batch if the model is mono and the file allows it.
  ShimLane *(*open)(const ShimModel *model, bool decoder, size_t streams, Error *error);
  /// Another lane with one stream, in the marked state, that shares the weights. Any thread may
  /// call this while `lane` runs or rewinds, but not while it marks.
  ShimLane *(*copy)(const ShimLane *lane, Error *error);
  /// The audio channels that the lane's method really takes or gives, whatever the file declares.
  size_t (*channels)(const ShimLane *lane);
  /// Accepts null.
  void (*close)(ShimLane *lane);
  /// One block of the first `streams` streams, which lie one after another in both buffers.
  /// A stream's audio is one plane, or two if the method has more than one channel. Its first,
  /// third and later odd channels are then the left plane, and the others the right.
  bool (*run)(ShimLane *lane, const float *input, float *output, size_t streams, ShimNoise noise,
              Error *error);
  /// Remembers the present state.
  bool (*mark)(ShimLane *lane, Error *error);
  /// Returns the streams whose bits are set to the marked state.
  bool (*rewind)(ShimLane *lane, uint32_t streams, Error *error);
  /// The result lasts until the lane is closed. The lane's state is untouched.
  const Trace *(*record)(ShimLane *lane, Error *error);
} Shim;
