// SPDX-License-Identifier: MIT
// One stream of the builtin encoder. It never allocates; one thread at a time.
#pragma once

#include "codec/builtin/latent_layout.h"

#include <kiss_fftr.h>

/// All zeros is the state of having heard only silence.
typedef struct {
  float recent[BUILTIN_WINDOW];
} Analysis;

/// Takes a block of audio. Writes its latents, unless `latents` is null.
void analysis_run(Analysis *analysis, const LatentLayout *layout, kiss_fftr_cfg forward,
                  const float *audio, float *latents);
