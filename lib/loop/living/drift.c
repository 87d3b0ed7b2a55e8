// SPDX-License-Identifier: MIT
#include "loop/living/drift.h"

#include "loop/core/vector.h"

static const float FURTHEST_WALK = 2.0F;
// For a walk of 1: the natural logarithm of the gain of a latent that is the root of an amplitude,
static const float GAIN_DEPTH = 0.55F;
// and the shift of any other latent as a share of its range in the take.
static const float SHIFT_DEPTH = 0.2F;

void drift_measure(const Take *take, const Shape *shape, float *ranges) {
  for (size_t i = 0; i < shape->features; i++) {
    ranges[2 * i] = ranges[2 * i + 1] = take->latents[i];
    for (size_t block = 1; block < take->size.blocks; block++) {
      const float latent = take->latents[block * shape->latents + i];
      ranges[2 * i] = fminf(ranges[2 * i], latent);
      ranges[2 * i + 1] = fmaxf(ranges[2 * i + 1], latent);
    }
  }
}

void drift_walk(float *walks, Rng *rng, const Temper *temper, float seconds) {
  const float kept = expf(-seconds / temper->drift_seconds);
  const float push = temper->drift * sqrtf(1.0F - kept * kept);
  for (size_t i = 0; i < DRIFT_WALKS; i++) {
    const float walk = kept * walks[i] + push * rng_normal(rng);
    walks[i] = fabsf(walk) < 1e-6F ? 0.0F : clamped(walk, -FURTHEST_WALK, FURTHEST_WALK);
  }
}

// Neighbouring latents share a walk, so that a partial swells or fades as a whole.
static void scale_detail(const float *walks, const Shape *shape, float *latents) {
  if (vector_dot(walks, walks, DRIFT_WALKS) == 0.0F) {
    return;
  }
  float gains[DRIFT_WALKS];
  float power = 0.0F;
  for (size_t i = 0; i < DRIFT_WALKS; i++) {
    gains[i] = expf(GAIN_DEPTH * clamped(walks[i], -FURTHEST_WALK, FURTHEST_WALK));
    power += gains[i] * gains[i] * gains[i] * gains[i] / DRIFT_WALKS;
  }
  // Keeps the mean power, which goes with the fourth power of a gain.
  const float balance = 1.0F / sqrtf(sqrtf(power));
  const size_t width = (shape->latents - shape->features) / shape->slices;
  for (size_t i = 0; i < width; i++) {
    const float place = (float)(i * (DRIFT_WALKS - 1)) / (float)width;
    const size_t below = (size_t)place;
    const float gain = gains[below] + (place - (float)below) * (gains[below + 1] - gains[below]);
    for (size_t slice = 0; slice < shape->slices; slice++) {
      latents[shape->features + slice * width + i] *= balance * gain;
    }
  }
}

void drift_apply(const float *walks, const float *ranges, const Shape *shape, float *latents) {
  if (shape->proportional) {
    scale_detail(walks, shape, latents);
    return;
  }
  for (size_t i = 0; i < shape->features; i++) {
    const float walk = clamped(walks[i % DRIFT_WALKS], -FURTHEST_WALK, FURTHEST_WALK);
    latents[i] += SHIFT_DEPTH * walk * (ranges[2 * i + 1] - ranges[2 * i]);
  }
}
