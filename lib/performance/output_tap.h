// SPDX-License-Identifier: MIT
// A copy of what leaves the output ports, on its way from the JACK callback to the control thread.
#pragma once

#include "base/bytes.h"
#include "engine/engine.h"

typedef struct {
  float mix[2];
  float dry[2];
  float loops[LOOPER_MAX_LOOPS][2];
} HeardFrame;

typedef struct OutputTap OutputTap;

/// It takes no room until it is first turned on.
OutputTap *output_tap_new(void);
void output_tap_free(OutputTap *tap);

/// Callback. An output that is null in `cycle` is silent.
void output_tap_write(OutputTap *tap, const EngineCycle *cycle);

/// Control thread. Turning it on drops what was waiting.
void output_tap_turn(OutputTap *tap, bool on);

/// Control thread. Appends the HeardFrames that wait. Returns how many were lost since the last
/// call, because it came too late.
size_t output_tap_read(OutputTap *tap, Bytes *frames);
