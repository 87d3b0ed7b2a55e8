// SPDX-License-Identifier: MIT
// Effects in series.
#pragma once

#include "fx/effect_type.h"

enum { RACK_MAX_EFFECTS = 32 };

typedef struct Rack Rack;
typedef struct Lv2Effect Lv2Effect;

/// Up to RACK_MAX_EFFECTS effects, perhaps none, at their defaults. `rate` is in Hz. It touches
/// megabytes of memory, so it is for a worker rather than the control thread.
Rack *rack_new(const EffectType *const *types, size_t count, double rate, uint64_t seed);

/// Before the rack plays. Takes over `effect`, which plays the plugin `type` of rack_new. A plugin
/// that is given none is passed by.
void rack_insert_plugin(Rack *rack, const EffectType *type, Lv2Effect *effect);

/// Accepts null. A plugin may take long to end, so a rack with one is freed on a worker.
void rack_free(Rack *rack);

/// Any thread. effect_set on the effect of that type, if the rack has one.
void rack_set(Rack *rack, const EffectType *type, size_t argument, float control);

/// Callback. Works in place on any number of frames. What is not finite enters as silence.
void rack_process(Rack *rack, float *left, float *right, size_t frames);

/// Any thread. The frames by which its plugins delay the sound.
int rack_latency(const Rack *rack);

/// Any thread. The first plugin that has given NaN or infinity, or null.
const EffectType *rack_find_nan(const Rack *rack);
