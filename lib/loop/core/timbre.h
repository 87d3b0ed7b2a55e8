// SPDX-License-Identifier: MIT
// What makes a note sound as it does, apart from its pitch and level. It is small enough to be
// handed from loop to loop, and scenes store it byte for byte.
#pragma once

#include <stdint.h>

enum { TIMBRE_STAGES = 8, TIMBRE_HARMONICS = 12, TIMBRE_LATENTS = 16 };
#define TIMBRE_LATENT_ONE 32.0F

typedef struct {
  int8_t envelope[TIMBRE_STAGES];     ///< dB at each stage of the note, over its early level.
  int8_t harmonics[TIMBRE_HARMONICS]; ///< dB under the whole; all 0 if it has no single pitch.
  int8_t latents[TIMBRE_LATENTS];     ///< The mean of a model's first, times TIMBRE_LATENT_ONE.
} Timbre;
