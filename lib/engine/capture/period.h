// SPDX-License-Identifier: MIT
// Measures how long the phrase is that a stretch of playing repeats at its end. It allocates.
#pragma once

#include <stddef.h>

/// Sound is compared in steps of this length.
#define PERIOD_HOP_SECONDS 0.01

/// In samples. Both are 0 if nothing is repeated.
typedef struct {
  double length;
  double span; ///< How far back from the end the repetitions reach.
} Period;

/// `samples` start and end with a note, and are taken to follow silence. `rate` is about 4 kHz.
Period period_find(const float *samples, size_t count, double rate);
