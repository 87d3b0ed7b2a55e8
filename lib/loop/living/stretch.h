// SPDX-License-Identifier: MIT
// Lengthens a note and changes its overtones, with a phase-locked vocoder (Laroche and Dolson) that
// leaves the attack as it is. It allocates: never on the block thread.
#pragma once

#include "loop/core/timbre.h"
#include "loop/core/waveform.h"

typedef struct {
  float hertz; ///< Of the first; 0 to leave them all as they are.
  float decibels[TIMBRE_HARMONICS];
} HarmonicGains;

/// Fills `stretched`, which has the note's channels and pre-roll. If it is no longer than the note,
/// it gets the note's beginning.
void stretch_note(const Waveform *note, const HarmonicGains *gains, int rate, Waveform *stretched);
