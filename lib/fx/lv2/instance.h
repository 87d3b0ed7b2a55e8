// SPDX-License-Identifier: MIT
// One running copy of an LV2 plugin, with its features and a buffer for every port.
#pragma once

#include "base/error.h"
#include "fx/lv2/plugin.h"

/// Frames. A plugin that needs whole blocks gets exactly so many, and any other at most so many.
enum { LV2_BLOCK = FX_TICK };

typedef struct Lv2Instance Lv2Instance;

typedef struct {
  double rate;              ///< Hz.
  bool live;                ///< Otherwise the plugin's worker runs in line, so that it repeats.
  const float *controls;    ///< From 0 to 1, for each argument.
  const char *const *files; ///< A path or null, for each of the plugin's files.
} Lv2Setup;

/// Loads the plugin, gives it its preset and files, and runs it on silence until it has read them.
/// Null on failure. It may take seconds, so it and lv2_instance_free are for a worker.
Lv2Instance *lv2_instance_new(const Lv2Plugin *plugin, const Lv2Setup *setup, Error *error);

/// Accepts null.
void lv2_instance_free(Lv2Instance *instance);

/// Callback, as is all below. `value` is in the port's own unit.
void lv2_instance_set(Lv2Instance *instance, uint32_t port, float value);

/// The buffer of the first or second audio input or output, with room for LV2_BLOCK frames.
float *lv2_instance_input(const Lv2Instance *instance, size_t index);
const float *lv2_instance_output(const Lv2Instance *instance, size_t index);

void lv2_instance_run(Lv2Instance *instance, size_t frames);

/// Frames, as the plugin reported them in its latest run.
float lv2_instance_latency(const Lv2Instance *instance);
