// SPDX-License-Identifier: MIT
#include "fx/rack.h"

#include "base/mem.h"
#include "base/rng.h"
#include "fx/catalog.h"
#include "fx/dsp/shape.h"
#include "fx/effect.h"

#include <assert.h>
#include <stdlib.h>

// 24 dB over full scale: no chain of gains can take this to infinity.
static const float LOUDEST_INPUT = 16;

struct Rack {
  const EffectType *types[FX_EFFECT_COUNT];
  Effect *effects[FX_EFFECT_COUNT];
  size_t count;
};

Rack *rack_new(const EffectType *const *types, size_t count, double rate, uint64_t seed) {
  assert(count <= FX_EFFECT_COUNT);
  Rack *rack = mem_new(1, sizeof *rack);
  Rng seeds = {seed};
  rack->count = count;
  for (size_t i = 0; i < count; i++) {
    rack->types[i] = types[i];
    rack->effects[i] = effect_new(types[i], rate, rng_next(&seeds));
  }
  return rack;
}

void rack_free(Rack *rack) {
  for (size_t i = 0; rack && i < rack->count; i++) {
    effect_free(rack->effects[i]);
  }
  free(rack);
}

void rack_set(Rack *rack, const EffectType *type, size_t argument, float control) {
  for (size_t i = 0; i < rack->count; i++) {
    if (rack->types[i] == type) {
      effect_set(rack->effects[i], argument, control);
    }
  }
}

static void make_safe(float *samples, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    if (!(fabsf(samples[i]) <= LOUDEST_INPUT)) {
      samples[i] = isfinite(samples[i]) ? copysignf(LOUDEST_INPUT, samples[i]) : 0;
    }
  }
}

void rack_process(Rack *rack, float *left, float *right, size_t frames) {
  if (rack->count > 0) {
    make_safe(left, frames);
    make_safe(right, frames);
  }
  for (size_t i = 0; i < rack->count; i++) {
    effect_process(rack->effects[i], left, right, frames);
  }
}
