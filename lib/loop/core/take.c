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

void take_encode(Take *take, const Shape *shape, Codec *encoder) {
  float *audio = mem_new(CODEC_MAX_STREAMS * (size_t)shape->block_size, sizeof *audio);
  float *latents = mem_new(CODEC_MAX_STREAMS * shape->latents, sizeof *latents);
  const int64_t first =
      shape->algorithm == LOOPER_PAPER ? 0 : shape->encoder_delay - take->size.offset;
  encoder->ops->reset(encoder);
  // The encoder first hears the take's end, as it would in a loop.
  const int64_t warm_up = (shape->delay + shape->rate / 4) / shape->block_size + 1;
  for (int64_t block = -warm_up; block < (int64_t)take->size.blocks; block++) {
    for (int64_t i = 0; i < shape->block_size; i++) {
      audio[i] = take->samples[wrapped(first + block * shape->block_size + i, take->size.length)];
    }
    codec_encode(encoder, audio, latents, 1U);
    for (size_t i = 0; block >= 0 && i < shape->latents; i++) {
      take->latents[(size_t)block * shape->latents + i] = sane(latents[i], SHAPE_LARGEST_LATENT);
    }
  }
  free(latents);
  free(audio);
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
