// SPDX-License-Identifier: MIT
// One stream of the builtin decoder: rebuilds phase from magnitudes alone.
// It never allocates; one thread at a time.
//
// Each spectral peak advances at its interpolated frequency, and its neighbours are locked to it
// (Laroche and Dolson). Across the bins of a peak, the phase follows the slope that the growth of
// the magnitudes implies (Prusa, Balazs and Sondergaard), which keeps attacks sharp. That slope
// needs the next spectrum, so the decoder adds one hop of delay.
#pragma once

#include "base/rng.h"
#include "codec/builtin/latent_layout.h"

#include <kiss_fftr.h>
#include <stdbool.h>

/// All zeros is the state of having played only silence.
typedef struct {
  float amplitude[BUILTIN_BINS];           ///< Of the spectrum that sounds next.
  float log_amplitude[BUILTIN_TONAL_BINS]; ///< Of the same.
  float log_previous[BUILTIN_TONAL_BINS];  ///< Of the spectrum that sounded last.
  float phase[BUILTIN_TONAL_BINS];         ///< In turns, at the centre of that spectrum.
  float frequency[BUILTIN_TONAL_BINS];     ///< Of the peak that each bin followed, in bins.
  float overlap[BUILTIN_WINDOW];
  float last_latents[BUILTIN_LATENTS];
  int busy_hops; ///< Hops until all that it was given has sounded.
  Rng rng;
} Synthesis;

/// Writes a block of audio. Null `latents` stand for silence.
void synthesis_run(Synthesis *synthesis, const LatentLayout *layout, kiss_fftr_cfg inverse,
                   const float *latents, float *audio);
