// SPDX-License-Identifier: MIT
// The micro looper with its addresses under /micro. Control thread, unless a function names
// another.
#pragma once

#include "param/table.h"

typedef struct Micro Micro;

/// Declares the controls and readings in `table`, which must outlive it. `rate` is in Hz.
Micro *micro_new(ParamTable *table, double rate);

/// Once the callback no longer uses it. Accepts null.
void micro_free(Micro *micro);

/// Callback. Replaces any number of frames, which must be finite, with the looper's output: the
/// same frames, untouched, while nothing plays. `shared_bpm` is 0 if there is no shared tempo.
void micro_process(Micro *micro, float *left, float *right, size_t frames, double shared_bpm);

/// Every few milliseconds: publishes the readings.
void micro_poll(Micro *micro);
