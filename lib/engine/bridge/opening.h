// SPDX-License-Identifier: MIT
// Carries the first sound of a loop to the callback, past the blocks that are already queued in
// silence. Without it a loop would come in up to a block after its release, and lose its first
// attack.
#pragma once

#include "engine/samples.h"

#include <stdatomic.h>
#include <stdint.h>

typedef struct {
  float *frames; ///< Left, then right, `capacity` of each.
  size_t capacity;
  /// The block thread sets it, and leaves the rest alone until the callback has cleared it.
  atomic_bool full;
  int64_t due;
  size_t count;
  size_t played;
} Opening;

/// Control thread, as is the next.
void opening_init(Opening *opening, size_t capacity);
void opening_clear(Opening *opening);

/// Block thread, unless it is `full`. Resamples `samples`, of which the first is due at `due`.
/// The right channel starts `room` samples after the left.
void opening_write(Opening *opening, double due, const float *samples, size_t room, size_t count,
                   double frames_per_sample);

/// Callback. Adds to a chunk that starts at frame `first`. An opening that arrives late is still
/// played from its start.
void opening_add(Opening *opening, int64_t first, Stereo frames, size_t count);
