// SPDX-License-Identifier: MIT
#include "loop/core/take.h"

#include "base/mem.h"
#include "loop/core/splicer.h"
#include "loop/core/vector.h"

#include <stdlib.h>

Take *take_new(TakeSize size, size_t latents, size_t features) {
  Take *take = mem_new(1, sizeof *take);
  atomic_init(&take->references, 1);
  take->size = size;
  take->audio = mem_new((size_t)(size.pre_roll + size.length), sizeof(float));
  take->samples = take->audio + size.pre_roll;
  take->company = mem_new(size.moments * size.company * EAR_BANDS, sizeof(float));
  take->latents = mem_new(size.blocks * latents, sizeof(float));
  take->heard = mem_new((size.lead_in + size.blocks) * size.loops * features, sizeof(float));
  return take;
}

Take *take_share(Take *take) {
  atomic_fetch_add(&take->references, 1);
  return take;
}

void take_release(Take *take) {
  if (take && atomic_fetch_sub(&take->references, 1) == 1) {
    free(take->audio);
    free(take->latents);
    free(take->heard);
    free(take->company);
    free(take);
  }
}

const float *take_heard(const Take *take, const Shape *shape, int64_t block, size_t loop) {
  const int64_t row = block + (int64_t)take->size.lead_in;
  if (row < 0 || loop >= take->size.loops) {
    return shape->silence;
  }
  return take->heard + ((size_t)row * take->size.loops + loop) * shape->features;
}

bool take_heard_changes(const Take *take, const Shape *shape, size_t loop) {
  const float *first = take_heard(take, shape, 0, loop);
  for (size_t i = 0; i < take->size.blocks * shape->features; i++) {
    const size_t feature = i % shape->features;
    if (take_heard(take, shape, (int64_t)(i / shape->features), loop)[feature] != first[feature]) {
      return true;
    }
  }
  return false;
}

float take_power(const Take *take) {
  return vector_dot(take->samples, take->samples, (size_t)take->size.length) /
         (float)take->size.length;
}

const float *take_block(const Take *take, const Shape *shape, int64_t sample, int64_t *delay) {
  // From the start of the sound that the first block decodes to.
  int64_t at = sample + take->size.offset + shape->delay - shape->encoder_delay;
  while (at + SPLICE <= -shape->block_size) {
    at += take->size.length;
  }
  const int64_t block = floored(at + SPLICE + shape->block_size - 1, shape->block_size);
  *delay = block * shape->block_size - at;
  const size_t last = take->size.blocks - 1;
  return take->latents + ((size_t)block < last ? (size_t)block : last) * shape->latents;
}
