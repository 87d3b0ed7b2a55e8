// SPDX-License-Identifier: MIT
// A loop's colour: the level of each octave. It melds toward the other loops' and drifts with life.
// It never allocates, and belongs to the block thread.
#pragma once

#include "base/rng.h"
#include "loop/core/ensemble.h"
#include "loop/living/life.h"

/// The furthest that an octave melds, so that an empty one is not filled with hiss.
#define COLOUR_MOST_DB 20.0F

/// All zeros leaves the take's colour as it is.
typedef struct {
  float meld[OCTAVES]; ///< In dB, as is the next.
  float drift[OCTAVES];
} Colour;

/// The colour, in dB less their mean, of a take with the powers `octaves` once it has melded.
void colour_levels(const Colour *colour, const float *octaves, float *levels);

/// Moves on by `seconds`.
void colour_meld(Colour *colour, const float *octaves, const Ensemble *ensemble, size_t loop,
                 float meld, float seconds);
void colour_drift(Colour *colour, const LifeRates *rates, Rng *rng, float seconds);

/// The linear gain of each octave, such that the take's power stays as it is.
void colour_gains(const Colour *colour, const float *octaves, float *gains);
