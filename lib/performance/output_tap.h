// SPDX-License-Identifier: MIT
// A copy of what leaves the output ports, on its way from the JACK callback to the control thread.
#pragma once

#include "base/bytes.h"
#include "loop/looper.h"

typedef struct {
  float mix[2];
  float loops[LOOPER_MAX_LOOPS];
} HeardFrame;

typedef struct OutputTap OutputTap;

/// It takes no room until it is first turned on.
OutputTap *output_tap_new(void);
void output_tap_free(OutputTap *tap);

/// Callback. A null channel is silent, and so are the loops past `loop_count`.
void output_tap_write(OutputTap *tap, float *const mix[2], float *const loops[], int loop_count,
                      size_t frames);

/// Control thread. Turning it on drops what was waiting.
void output_tap_turn(OutputTap *tap, bool on);

/// Control thread. Appends the HeardFrames that wait. Returns how many were lost since the last
/// call, because it came too late.
size_t output_tap_read(OutputTap *tap, Bytes *frames);
