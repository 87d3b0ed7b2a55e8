// SPDX-License-Identifier: MIT
// Tells a note from a chord and from a drum, and measures timbre. Never on the block thread.
#pragma once

#include "loop/core/spectrum.h"
#include "loop/core/timbre.h"
#include "loop/core/waveform.h"

#include <math.h>

typedef struct {
  bool pitched; ///< It is a note or a chord, and not a drum or noise.
  float pitch;  ///< As a MIDI note with its fraction, if it is one note; else 0.
} Pitch;

static inline float pitch_hertz(float note) {
  return 440.0F * exp2f((note - 69.0F) / 12.0F);
}

/// A spectrum of the size that pitch_measure() needs.
PowerSpectrum pitch_spectrum_make(int rate);

/// Of the sound that lasts `length` samples from sample `start`. Also fills its `timbre`.
Pitch pitch_measure(PowerSpectrum *spectrum, const Waveform *mono, int64_t start, int64_t length,
                    int rate, Timbre *timbre);

/// The seconds into a note at which each stage of a timbre's envelope begins, and the last ends.
extern const float ENVELOPE_SECONDS[TIMBRE_STAGES + 1];

/// Fills the envelope of a timbre. Stages that the sound does not reach repeat the last.
void envelope_measure(const Waveform *audio, int64_t start, int64_t length, int rate,
                      Timbre *timbre);
