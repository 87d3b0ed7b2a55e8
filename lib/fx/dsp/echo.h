// SPDX-License-Identifier: MIT
// A stereo pair of delays with plain feedback, whose times glide.
#pragma once

#include "fx/dsp/delay.h"
#include "fx/dsp/ramp.h"

/// Starts as zeros; set up `lines` with delay_init_sides(), and aim the ramps at each tick.
typedef struct {
  Delay lines[FX_SIDES];
  Ramp times[FX_SIDES]; ///< Frames.
  Ramp feedback;
} Echo;

/// Replaces the audio with its echoes. Fits EffectType.process when the state begins with an Echo.
void echo_process(void *state, float *const audio[FX_SIDES], size_t frames);
