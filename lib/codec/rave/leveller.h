// SPDX-License-Identifier: MIT
// A trained model knows only the levels that it was trained on. A gain that follows the player
// brings a stream there, travels beside its latents, and is undone after the decoder. One thread
// at a time; only opening and closing allocate.
#pragma once

#include "codec/rave/plan.h"

/// The values that follow a model's own latents.
enum {
  LEVELLER_GAIN, ///< In dB, of the decoder's output.
  LEVELLER_TURN, ///< The share of the block by which a rise of that gain is complete.
  LEVELLER_VALUES,
};

typedef struct Leveller Leveller;

/// Serves one stream of the encoder and one of the decoder. Their blocks have as many planes as
/// the model's own encoder and decoder (see plan_planes), and one gain serves both planes.
Leveller *leveller_new(const RaveFacts *facts, int sample_rate);

/// Accepts null.
void leveller_free(Leveller *leveller);

/// The values of a stream that has heard nothing.
void leveller_silence(float values[LEVELLER_VALUES]);

/// Scales a block in place, and gives the values that belong with the latents that the encoder
/// makes next. `fresh` forgets the blocks before.
void leveller_apply(Leveller *leveller, float *audio, float values[LEVELLER_VALUES], bool fresh);

/// Scales the decoder's block back. Any values are safe.
void leveller_undo(Leveller *leveller, float *audio, const float values[LEVELLER_VALUES],
                   bool fresh);
