// SPDX-License-Identifier: MIT
#include "fx/rack.h"

#include "base/mem.h"
#include "base/rng.h"
#include "fx/dsp/shape.h"
#include "fx/effect.h"
#include "fx/lv2/plugin_effect.h"

#include <assert.h>
#include <stdlib.h>

struct Rack {
  const EffectType *types[RACK_MAX_EFFECTS];
  Effect *effects[RACK_MAX_EFFECTS];    ///< Null in the place of a plugin.
  Lv2Effect *plugins[RACK_MAX_EFFECTS]; ///< Null in the place of any other effect.
  size_t count;
};

Rack *rack_new(const EffectType *const *types, size_t count, double rate, uint64_t seed) {
  assert(count <= RACK_MAX_EFFECTS);
  Rack *rack = mem_new(1, sizeof *rack);
  Rng seeds = {seed};
  rack->count = count;
  for (size_t i = 0; i < count; i++) {
    rack->types[i] = types[i];
    rack->effects[i] = types[i]->plugin ? NULL : effect_new(types[i], rate, rng_next(&seeds));
  }
  return rack;
}

void rack_insert_plugin(Rack *rack, const EffectType *type, Lv2Effect *effect) {
  for (size_t i = 0; i < rack->count; i++) {
    rack->plugins[i] = rack->types[i] == type ? effect : rack->plugins[i];
  }
}

void rack_free(Rack *rack) {
  for (size_t i = 0; rack && i < rack->count; i++) {
    effect_free(rack->effects[i]);
    lv2_effect_free(rack->plugins[i]);
  }
  free(rack);
}

void rack_set(Rack *rack, const EffectType *type, size_t argument, float control) {
  for (size_t i = 0; i < rack->count; i++) {
    if (rack->types[i] == type && rack->effects[i]) {
      effect_set(rack->effects[i], argument, control);
    } else if (rack->types[i] == type && rack->plugins[i]) {
      lv2_effect_set(rack->plugins[i], argument, control);
    }
  }
}

static void make_safe(float *samples, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    if (!(fabsf(samples[i]) <= FX_LOUDEST)) {
      samples[i] = isfinite(samples[i]) ? copysignf(FX_LOUDEST, samples[i]) : 0;
    }
  }
}

void rack_process(Rack *rack, float *left, float *right, size_t frames) {
  if (rack->count > 0) {
    make_safe(left, frames);
    make_safe(right, frames);
  }
  for (size_t i = 0; i < rack->count; i++) {
    if (rack->effects[i]) {
      effect_process(rack->effects[i], left, right, frames);
    } else if (rack->plugins[i]) {
      lv2_effect_process(rack->plugins[i], left, right, frames);
    }
  }
}

int rack_latency(const Rack *rack) {
  int latency = 0;
  for (size_t i = 0; i < rack->count; i++) {
    latency += rack->plugins[i] ? lv2_effect_latency(rack->plugins[i]) : 0;
  }
  return latency;
}

const EffectType *rack_find_nan(const Rack *rack) {
  for (size_t i = 0; i < rack->count; i++) {
    if (rack->plugins[i] && lv2_effect_has_given_nan(rack->plugins[i])) {
      return rack->types[i];
    }
  }
  return NULL;
}
