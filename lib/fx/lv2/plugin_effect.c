// SPDX-License-Identifier: MIT
#include "fx/lv2/plugin_effect.h"

#include "base/mem.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const float MOST_LATENCY_SECONDS = 1;

struct Lv2Effect {
  const Lv2Plugin *plugin;
  double rate;
  Lv2Instance *instances[FX_SIDES]; ///< The second is null unless the plugin is mono.
  _Atomic float *controls;
  atomic_bool controls_changed;
  atomic_int latency;
  atomic_bool has_given_nan;

  // The callback's. While it is buffering, `block` holds `filled` frames of new input, and then
  // the rest of the last block's output.
  bool is_buffering;
  float block[FX_SIDES][LV2_BLOCK];
  size_t filled;
};

static void publish_latency(Lv2Effect *effect) {
  const float most = MOST_LATENCY_SECONDS * (float)effect->rate;
  const float own = fminf(fmaxf(lv2_instance_latency(effect->instances[0]), 0), most);
  atomic_store_explicit(&effect->latency, (int)lroundf(own) + effect->is_buffering * LV2_BLOCK,
                        memory_order_relaxed);
}

Lv2Effect *lv2_effect_new(const Lv2Plugin *plugin, const Lv2Setup *setup, Error *error) {
  Lv2Effect *effect = mem_new_resident(1, sizeof *effect);
  effect->plugin = plugin;
  effect->rate = setup->rate;
  effect->is_buffering = plugin->needs_whole_blocks && !setup->live;
  effect->controls = mem_new_resident(plugin->type.argument_count, sizeof *effect->controls);
  for (size_t i = 0; i < plugin->type.argument_count; i++) {
    effect->controls[i] = setup->controls[i];
  }
  for (size_t i = 0; i < FX_SIDES / plugin->outputs; i++) {
    effect->instances[i] = lv2_instance_new(plugin, setup, error);
    if (!effect->instances[i]) {
      lv2_effect_free(effect);
      return NULL;
    }
  }
  publish_latency(effect);
  return effect;
}

void lv2_effect_free(Lv2Effect *effect) {
  if (effect) {
    lv2_instance_free(effect->instances[1]);
    lv2_instance_free(effect->instances[0]);
    free((void *)effect->controls);
    free(effect);
  }
}

void lv2_effect_set(Lv2Effect *effect, size_t argument, float control) {
  if (!isnan(control)) {
    effect->controls[argument] = fminf(fmaxf(control, 0), 1);
    effect->controls_changed = true;
  }
}

static void update_controls(Lv2Effect *effect) {
  const Lv2Plugin *plugin = effect->plugin;
  for (size_t i = 0; i < plugin->type.argument_count; i++) {
    const float value = lv2_plugin_port_value(plugin, i, effect->controls[i], effect->rate);
    for (size_t side = 0; side < FX_SIDES && effect->instances[side]; side++) {
      lv2_instance_set(effect->instances[side], plugin->controls[i].port, value);
    }
  }
}

static void feed(const Lv2Effect *effect, float *const audio[FX_SIDES], size_t frames) {
  Lv2Instance *const *instances = effect->instances;
  float *first = lv2_instance_input(instances[0], 0);
  if (effect->plugin->inputs < effect->plugin->outputs) {
    for (size_t i = 0; i < frames; i++) {
      first[i] = 0.5F * (audio[0][i] + audio[1][i]);
    }
    return;
  }
  float *second =
      instances[1] ? lv2_instance_input(instances[1], 0) : lv2_instance_input(instances[0], 1);
  memcpy(first, audio[0], frames * sizeof(float));
  memcpy(second, audio[1], frames * sizeof(float));
}

static void collect(Lv2Effect *effect, float *to, const float *from, size_t frames) {
  bool finite = true;
  for (size_t i = 0; i < frames; i++) {
    finite = finite && isfinite(from[i]);
    to[i] = fminf(fmaxf(from[i], -FX_LOUDEST), FX_LOUDEST);
  }
  if (!finite) {
    memset(to, 0, frames * sizeof *to);
    effect->has_given_nan = true;
  }
}

// At most LV2_BLOCK frames.
static void run(Lv2Effect *effect, float *const audio[FX_SIDES], size_t frames) {
  Lv2Instance *const *instances = effect->instances;
  if (atomic_exchange(&effect->controls_changed, false)) {
    update_controls(effect);
  }
  feed(effect, audio, frames);
  for (size_t side = 0; side < FX_SIDES && instances[side]; side++) {
    lv2_instance_run(instances[side], frames);
  }
  collect(effect, audio[0], lv2_instance_output(instances[0], 0), frames);
  collect(effect, audio[1],
          instances[1] ? lv2_instance_output(instances[1], 0)
                       : lv2_instance_output(instances[0], 1),
          frames);
  publish_latency(effect);
}

static void run_buffered(Lv2Effect *effect, float *const audio[FX_SIDES], size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    for (size_t side = 0; side < FX_SIDES; side++) {
      const float output = effect->block[side][effect->filled];
      effect->block[side][effect->filled] = audio[side][i];
      audio[side][i] = output;
    }
    if (++effect->filled == LV2_BLOCK) {
      run(effect, (float *const[]){effect->block[0], effect->block[1]}, LV2_BLOCK);
      effect->filled = 0;
    }
  }
}

void lv2_effect_process(Lv2Effect *effect, float *left, float *right, size_t frames) {
  effect->is_buffering |= effect->plugin->needs_whole_blocks && frames % LV2_BLOCK != 0;
  if (effect->is_buffering) {
    run_buffered(effect, (float *const[]){left, right}, frames);
    return;
  }
  for (size_t done = 0; done < frames; done += LV2_BLOCK) {
    run(effect, (float *const[]){left + done, right + done},
        frames - done < LV2_BLOCK ? frames - done : LV2_BLOCK);
  }
}

int lv2_effect_latency(const Lv2Effect *effect) {
  return atomic_load_explicit(&effect->latency, memory_order_relaxed);
}

bool lv2_effect_has_given_nan(const Lv2Effect *effect) {
  return effect->has_given_nan;
}
