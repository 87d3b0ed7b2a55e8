// SPDX-License-Identifier: MIT
#include "engine/bridge/opening.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>

void opening_init(Opening *opening, size_t capacity) {
  opening->frames = mem_new_resident(2 * capacity, sizeof(float));
  opening->capacity = capacity;
}

void opening_clear(Opening *opening) {
  free(opening->frames);
}

// This interpolates between samples. A resampler's filter would delay the sound, and the opening
// exists to avoid a delay.
void opening_write(Opening *opening, double due, const float *samples, size_t room, size_t count,
                   double frames_per_sample) {
  const double first = ceil(due);
  opening->due = (int64_t)first;
  opening->count = (size_t)fmin((double)count * frames_per_sample, (double)opening->capacity);
  opening->played = 0;
  for (size_t i = 0; i < opening->count; i++) {
    const double place = (first - due + (double)i) / frames_per_sample;
    opening->frames[i] = vector_between(samples, count, place);
    opening->frames[opening->capacity + i] = vector_between(samples + room, count, place);
  }
  opening->full = true;
}

void opening_add(Opening *opening, int64_t first, Stereo frames, size_t count) {
  if (!opening->full) {
    return;
  }
  for (size_t i = 0; i < count && opening->played < opening->count; i++) {
    if (first + (int64_t)i >= opening->due) {
      frames[0][i] += opening->frames[opening->played];
      frames[1][i] += opening->frames[opening->capacity + opening->played++];
    }
  }
  opening->full = opening->played < opening->count;
}
