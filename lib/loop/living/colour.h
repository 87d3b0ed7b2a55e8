// SPDX-License-Identifier: MIT
// A loop's colour: the level of each octave. It melds toward the other loops' and drifts with life,
// by way of shelving filters, which move no note and put nothing before an attack.
// It never allocates, and belongs to the block thread.
#pragma once

#include "base/rng.h"
#include "loop/core/company.h"
#include "loop/living/life.h"

/// The furthest that an octave melds, so that an empty one is not filled with hiss.
#define TINT_MOST_DB 20.0F

/// All zeros leaves the take's colour as it is.
typedef struct {
  float meld[EAR_OCTAVES]; ///< In dB, as is the next.
  float drift[EAR_OCTAVES];
} Tint;

/// The colour, in dB less their mean, of a take with the powers `octaves` once it has melded.
void tint_colour(const Tint *tint, const float *octaves, float *colour);

/// Moves on by `seconds`.
void tint_meld(Tint *tint, const float *octaves, const Company *company, size_t loop, float meld,
               float seconds);
void tint_drift(Tint *tint, const Temper *temper, Rng *rng, float seconds);

/// The linear gain of each octave, such that the take's power stays as it is.
void tint_gains(const Tint *tint, const float *octaves, float *gains);

/// All zeros is flat and silent.
typedef struct {
  float levels[EAR_OCTAVES]; ///< The logarithms of the gains in use, which trail those asked for.
  float states[EAR_OCTAVES - 1][2];
} Equaliser;

void equaliser_run(Equaliser *equaliser, const float *gains, int rate, float *samples,
                   size_t count);
