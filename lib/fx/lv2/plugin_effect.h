// SPDX-License-Identifier: MIT
// An LV2 plugin as a stereo effect in a rack. A mono plugin runs twice, once for each side.
#pragma once

#include "fx/lv2/instance.h"

typedef struct Lv2Effect Lv2Effect;

/// Null on failure. It may take seconds, so it and lv2_effect_free are for a worker.
Lv2Effect *lv2_effect_new(const Lv2Plugin *plugin, const Lv2Setup *setup, Error *error);

/// Accepts null.
void lv2_effect_free(Lv2Effect *effect);

/// Any thread. `control` is clamped to 0..1, and NaN is ignored.
void lv2_effect_set(Lv2Effect *effect, size_t argument, float control);

/// Callback. Works in place on any number of frames. A block in which the plugin gives NaN or
/// infinity becomes silence.
void lv2_effect_process(Lv2Effect *effect, float *left, float *right, size_t frames);

/// Any thread. The frames by which it delays the sound. A plugin that needs whole blocks adds
/// LV2_BLOCK to its own: in a render always, and live once the callback has brought a part of one.
int lv2_effect_latency(const Lv2Effect *effect);

/// Any thread. Whether it has ever been silenced.
bool lv2_effect_has_given_nan(const Lv2Effect *effect);
