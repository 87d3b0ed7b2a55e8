// SPDX-License-Identifier: MIT
// Describes sound in terms that owe nothing to the codec. A *moment* is about 21 ms of it, heard
// through a window four times as long. One thread at a time may use an ear; only making and
// freeing it allocate.
#pragma once

#include "loop/core/shape.h"
#include "loop/core/vector.h"

enum { EAR_BANDS = 64, EAR_CLASSES = 12, EAR_OCTAVES = 7, EAR_WINDOW_MOMENTS = 4 };
#define EAR_LOWEST_EDGE_HZ 125.0 ///< Between the first two octaves.

typedef struct {
  float bands[EAR_BANDS];     ///< The spectrum's outline, of length 1 at any level; 0 for silence.
  float classes[EAR_CLASSES]; ///< The power of each pitch class.
  float octaves[EAR_OCTAVES]; ///< The power in each octave; the outer two are open-ended.
  float power;
} Moment;

/// Also for a blend of bands that is mostly silence.
static inline bool ear_is_silent(const float *bands) {
  return vector_dot(bands, bands, EAR_BANDS) < 0.4F;
}

typedef struct Ear Ear;

Ear *ear_new(const Shape *shape);
/// Accepts null.
void ear_free(Ear *ear);

/// Hears the moment around sample `centre` of a ring of audio.
void ear_hear(Ear *ear, const float *ring, int64_t capacity, int64_t centre, Moment *moment);
