// SPDX-License-Identifier: MIT
#include "loop/core/take.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

Take *take_new(TakeSize size, size_t latents, size_t features) {
  Take *take = mem_new(1, sizeof *take);
  atomic_init(&take->references, 1);
  take->size = size;
  take->audio = mem_new(TAKE_SEAM + (size_t)size.length, sizeof(float));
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

TakePlace take_place(const Take *take, const Shape *shape, double sample, size_t slices) {
  const double within = fmod(sample, (double)take->size.length) + (double)take->size.offset;
  const size_t last = take->size.blocks * slices - 1;
  const double place = fmin(within * (double)slices / (double)shape->block_size, (double)last);
  const size_t before = (size_t)place;
  return (TakePlace){before, before < last ? before + 1 : last, (float)(place - (double)before)};
}

// Mixes `width` latents, from the part of each block that starts at `first` and has `slices`.
static void mix_part(const Take *take, const Shape *shape, const TakeHead *heads, size_t count,
                     size_t first, size_t slices, size_t width, double later, float *mix) {
  memset(mix, 0, width * sizeof *mix);
  for (const TakeHead *head = heads; head < heads + count; head++) {
    const TakePlace place = take_place(take, shape, head->sample + later, slices);
    for (int side = 0; side < 2; side++) {
      const size_t slice = side ? place.after : place.before;
      const float *values =
          take->latents + slice / slices * shape->latents + first + slice % slices * width;
      const float weight = head->weight * (side ? place.share : 1.0F - place.share);
      // Mixing amplitudes, not their roots, keeps a note that only one head is playing.
      if (shape->proportional) {
        vector_add_squares(mix, values, weight, width);
      } else {
        vector_add(mix, values, weight, width);
      }
    }
  }
  for (size_t i = 0; shape->proportional && i < width; i++) {
    mix[i] = sqrtf(mix[i]);
  }
}

void take_mix(const Take *take, const Shape *shape, const TakeHead *heads, size_t count,
              float *latents) {
  mix_part(take, shape, heads, count, 0, 1, shape->features, 0.0, latents);
  const size_t width = (shape->latents - shape->features) / shape->slices;
  for (size_t slice = 0; slice < shape->slices; slice++) {
    const double later = (double)slice * (double)shape->block_size / (double)shape->slices;
    mix_part(take, shape, heads, count, shape->features, shape->slices, width, later,
             latents + shape->features + slice * width);
  }
}
