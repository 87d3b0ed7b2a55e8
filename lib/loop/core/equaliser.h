// SPDX-License-Identifier: MIT
// Gives each octave of one channel a gain, by way of shelving filters, which move no note and put
// nothing before an attack. It never allocates, and belongs to the block thread.
#pragma once

#include "loop/core/moment.h"

/// All zeros is flat and silent.
typedef struct {
  float levels[OCTAVES]; ///< The logarithms of the gains in use, which trail those asked for.
  float states[OCTAVES - 1][2];
} Equaliser;

void equaliser_run(Equaliser *equaliser, const float *gains, int rate, float *samples,
                   size_t count);
