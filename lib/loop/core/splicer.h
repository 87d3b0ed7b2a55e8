// SPDX-License-Identifier: MIT
// Takes the click out of any change in a stream. Each run is given a little more than it sounds;
// where the next run differs from that, it fades from the one to the other. A stream that goes on
// as expected passes sample for sample. It never allocates.
#pragma once

#include <stddef.h>

enum { SPLICE = 480 }; ///< Samples in a fade.

/// All zeros has been silent.
typedef struct {
  float expected[SPLICE];
  float rest[SPLICE]; ///< Of the fades under way.
} Splicer;

/// What is left of the old sound, `i` samples into a fade.
static inline float splicer_old_share(int i) {
  const float old = (float)(SPLICE - i) / SPLICE;
  return old * old * (3.0F - 2.0F * old);
}

/// `fresh` has SPLICE samples more than `count`.
void splicer_run(Splicer *splicer, const float *fresh, float *output, size_t count);
