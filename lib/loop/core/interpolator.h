// SPDX-License-Identifier: MIT
// Reads audio at another speed, through a windowed sinc that also removes what would alias. One
// thread at a time; it never allocates.
#pragma once

#include <stddef.h>

enum {
  INTERPOLATOR_REACH = 64, ///< The most samples that it reads on either side of a place.
  INTERPOLATOR_PHASES = 32,
};

/// All zeros is ready for use.
typedef struct {
  float slowing; ///< By which the filter is stretched: the speed, but at least 1.
  int reach;
  float taps[INTERPOLATOR_PHASES + 1][2 * INTERPOLATOR_REACH];
} Interpolator;

/// Writes the `count` values of `samples` at `place`, `place + speed` and so on. `speed` is from -4
/// to 4. At speed 1 or -1 from a whole place, they are the samples themselves.
void interpolator_read(Interpolator *interpolator, const float *samples, double place, double speed,
                       float *values, size_t count);
