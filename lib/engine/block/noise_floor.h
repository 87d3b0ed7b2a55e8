// SPDX-License-Identifier: MIT
// Learns how loud an input's hum and hiss are: a quiet sound that neither swells nor decays is not
// a note. One thread at a time; it does not allocate. Powers are mean squares.
#pragma once

#include <stdbool.h>

/// Start from {0}.
typedef struct {
  float power; ///< The result: the power of the noise's loudest 5 ms.

  int hops; ///< Of the stretch that is being measured.
  float sum, peak;
  bool has_changed;  ///< Whether the level has changed since the input began.
  int steady;        ///< Stretches in a row of about one power,
  float least, most; ///< which lay between these,
  float steady_peak; ///< and their loudest hop.
} NoiseFloor;

/// Takes the power of the next 5 ms.
void noise_floor_hear(NoiseFloor *noise, float power);
