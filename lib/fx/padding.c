// SPDX-License-Identifier: MIT
#include "fx/padding.h"

#include "base/mem.h"

#include <stdatomic.h>
#include <stdlib.h>

enum { FADE_FRAMES = 512 };

struct Padding {
  atomic_size_t wanted;
  size_t capacity;

  // The callback's. All are frames.
  size_t length, old_length, fade_left, head;
  float past[][2];
};

Padding *padding_new(size_t most_frames) {
  Padding *padding =
      mem_new_resident(1, sizeof *padding + (most_frames + 1) * sizeof *padding->past);
  padding->capacity = most_frames + 1;
  return padding;
}

void padding_free(Padding *padding) {
  free(padding);
}

void padding_set(Padding *padding, size_t frames) {
  padding->wanted = frames < padding->capacity ? frames : padding->capacity - 1;
}

static const float *delayed(const Padding *padding, size_t length) {
  return padding->past[padding->head + (padding->head < length ? padding->capacity : 0) - length];
}

void padding_process(Padding *padding, float *left, float *right, size_t frames) {
  const size_t wanted = padding->wanted;
  if (padding->fade_left == 0 && wanted != padding->length) {
    padding->old_length = padding->length;
    padding->length = wanted;
    padding->fade_left = FADE_FRAMES;
  }
  for (size_t i = 0; i < frames; i++) {
    padding->past[padding->head][0] = left[i];
    padding->past[padding->head][1] = right[i];
    const float *new = delayed(padding, padding->length);
    const float *old = delayed(padding, padding->old_length);
    const float share = (float)padding->fade_left / FADE_FRAMES;
    left[i] = new[0] + share *(old[0] - new[0]);
    right[i] = new[1] + share *(old[1] - new[1]);
    padding->fade_left -= padding->fade_left > 0;
    padding->head = padding->head + 1 < padding->capacity ? padding->head + 1 : 0;
  }
}
