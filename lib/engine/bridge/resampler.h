// SPDX-License-Identifier: MIT
// Converts interleaved frames from one rate to another, or copies them if the rates are equal.
// Output frame n is the input at n * from / to, so the filter delays nothing: it only needs
// `lookahead` further input frames first. Only resampler_open and resampler_close allocate.
#pragma once

#include "base/error.h"

#include <stddef.h>

typedef struct {
  struct SpeexResamplerState_ *filter; ///< Null for equal rates.
  size_t channels;
  size_t lookahead; ///< Input frames.
} Resampler;

bool resampler_open(Resampler *resampler, size_t channels, int from, int to, Error *error);

/// Accepts {0}.
void resampler_close(Resampler *resampler);

/// Runs until either buffer is used up. The counts give their sizes, and return how much was used.
void resampler_run(Resampler *resampler, const float *in, size_t *in_frames, float *out,
                   size_t *out_frames);
