// SPDX-License-Identifier: MIT
// Mono or stereo audio in memory, with some samples from before its start. Only making and clearing
// allocate.
#pragma once

#include "loop/core/config.h"

enum { SEAM = 256 }; ///< Samples of the pre-roll into which the end of a loop fades.

typedef struct {
  int channels;
  int64_t pre_roll; ///< Samples before the start, at negative indices.
  int64_t length;
  /// Each points at sample 0. Both are the same if it is mono, so a reader need not ask.
  float *planes[LOOPER_MAX_CHANNELS];
} Waveform;

/// Silence.
Waveform waveform_make(int channels, int64_t pre_roll, int64_t length);
/// Accepts all zeros.
void waveform_clear(Waveform *waveform);

/// Reads it as an ordinary looper plays it, from `at` samples after the start of any lap.
void waveform_read_looped(const Waveform *waveform, int channel, int64_t at, float *samples,
                          size_t count);

/// The sample that has `left` samples of the lap to go, up to SEAM, faded toward the one that lay
/// as far `before` the start.
static inline float seam_sample(float sample, float before, int64_t left) {
  return before + (sample - before) * (float)left / (SEAM + 1);
}

/// Reads from sample `at`, with silence beyond both ends.
void waveform_read(const Waveform *waveform, int channel, int64_t at, float *samples, size_t count);

/// The mean power of both channels in a stretch that lies within it.
float waveform_power(const Waveform *waveform, int64_t at, int64_t count);

/// A mono copy for analysis, in which sides that are out of phase do not cancel.
Waveform waveform_mix_down(const Waveform *waveform);

/// How the two sides of a stereo sound differ, as multiples of their mean. Zeros for mono.
typedef struct {
  float balance; ///< The part of the difference that follows the mean; positive for left.
  float spread;  ///< The level of the rest.
} StereoWidth;

StereoWidth waveform_width(const Waveform *waveform, int64_t at, int64_t count);
