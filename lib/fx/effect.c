// SPDX-License-Identifier: MIT
#include "fx/effect.h"

#include "base/mem.h"
#include "fx/dsp/fx_memory.h"
#include "fx/dsp/ramp.h"

#include <assert.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  _Atomic float control;
  float scaled_control; ///< The control that `target` was computed from.
  float target;
  double smoothed;
  double pull; ///< The part of the way to the target that one tick covers.
} Knob;

struct Effect {
  const EffectType *type;
  void *state;
  FxMemory memory;
  double rate;
  Knob knobs[FX_MAX_ARGUMENTS];
  Ramp mix;
  size_t until_tick;
  bool started;
};

float fx_scale(const FxScale *scale, float control) {
  const float steepness = scale->steepness;
  float part = control;
  switch (scale->curve) {
  case FX_LINEAR:
    break;
  case FX_EXP:
    part = (powf(steepness, control) - 1) / (steepness - 1);
    break;
  case FX_LOG:
    part = logf(1 + control * (steepness - 1)) / logf(steepness);
    break;
  case FX_SWITCH:
    part = control > 0.5F ? 1 : 0;
    break;
  }
  return scale->low + (scale->high - scale->low) * part;
}

Effect *effect_new(const EffectType *type, double rate, uint64_t seed) {
  Effect *effect = mem_new_resident(1, sizeof *effect);
  effect->type = type;
  effect->rate = rate;
  for (size_t i = 0; i < type->argument_count; i++) {
    const double half_time = type->arguments[i].half_time;
    Knob *knob = &effect->knobs[i];
    atomic_init(&knob->control, (float)type->arguments[i].initial);
    knob->scaled_control = -1;
    knob->pull = half_time > 0 ? 1 - pow(0.5, FX_TICK / rate / half_time) : 1;
  }

  const FxSetup setup = {.rate = rate, .seed = seed, .memory = &effect->memory};
  effect->state = fx_memory_take(&effect->memory, type->state_size);
  if (type->init) {
    type->init(effect->state, &setup);
  }
  return effect;
}

void effect_free(Effect *effect) {
  if (effect) {
    fx_memory_release(&effect->memory);
    free(effect);
  }
}

void effect_set(Effect *effect, size_t argument, float control) {
  assert(argument < effect->type->argument_count);
  if (!isnan(control)) {
    atomic_store_explicit(&effect->knobs[argument].control, fminf(fmaxf(control, 0), 1),
                          memory_order_relaxed);
  }
}

static float knob_step(Knob *knob, const FxScale *scale, bool glide) {
  const float control = atomic_load_explicit(&knob->control, memory_order_relaxed);
  if (control != knob->scaled_control) {
    knob->scaled_control = control;
    knob->target = fx_scale(scale, control);
  }
  const double gap = (double)knob->target - knob->smoothed;
  const bool moving = glide && fabs(gap) > 1e-9;
  knob->smoothed = moving ? knob->smoothed + knob->pull * gap : (double)knob->target;
  return (float)knob->smoothed;
}

static void update_controls(Effect *effect) {
  const EffectType *type = effect->type;
  float values[FX_MAX_ARGUMENTS] = {0};
  for (size_t i = 0; i < type->argument_count; i++) {
    values[i] = knob_step(&effect->knobs[i], &type->arguments[i].scale, effect->started);
  }
  if (type->has_mix) {
    ramp_aim(&effect->mix, values[type->argument_count - 1]);
  }
  const FxTick tick = {.values = values, .rate = effect->rate, .seconds = FX_TICK / effect->rate};
  type->control(effect->state, &tick);
  effect->started = true;
}

static void process_mixed(Effect *effect, float *const audio[FX_SIDES], size_t frames) {
  float dry[FX_SIDES][FX_TICK];
  for (size_t side = 0; side < FX_SIDES; side++) {
    memcpy(dry[side], audio[side], frames * sizeof(float));
  }
  effect->type->process(effect->state, audio, frames);
  for (size_t i = 0; i < frames; i++) {
    const float mix = ramp_next(&effect->mix);
    audio[0][i] = (1 - mix) * dry[0][i] + mix * audio[0][i];
    audio[1][i] = (1 - mix) * dry[1][i] + mix * audio[1][i];
  }
}

void effect_process(Effect *effect, float *left, float *right, size_t frames) {
  for (size_t done = 0; done < frames;) {
    if (effect->until_tick == 0) {
      update_controls(effect);
      effect->until_tick = FX_TICK;
    }
    const size_t run = frames - done < effect->until_tick ? frames - done : effect->until_tick;
    float *const audio[FX_SIDES] = {left + done, right + done};
    if (effect->type->has_mix) {
      process_mixed(effect, audio, run);
    } else {
      effect->type->process(effect->state, audio, run);
    }
    effect->until_tick -= run;
    done += run;
  }
}
