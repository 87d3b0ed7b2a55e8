// SPDX-License-Identifier: MIT
// Takes a steady DC offset off an input, so that it neither builds up in overdubs nor reaches a
// loudspeaker. It is not a filter: it subtracts a constant, and only once it has measured one, so
// input with no offset passes sample for sample. Safe in the JACK callback.
#pragma once

#include "engine/callback/fader.h"

enum { DC_HISTORY = 80 }; ///< Measurements, one for every 50 ms.

typedef struct {
  int hop;                        ///< Frames from one measurement to the next. Each spans two hops.
  int place;                      ///< Within the hop.
  double rising_sum, falling_sum; ///< Of this hop's samples, under each half of the window.
  double last_rising_sum;
  float means[DC_HISTORY]; ///< The newest first.
  int count;
  Fader offset;
} DcRemover;

DcRemover dc_remover_make(int sample_rate);

/// Works in place on a chunk. An offset is gone 0.7 s after it appears, or after 4 s under loud
/// noise.
void dc_remover_process(DcRemover *remover, float *samples, size_t frames);
