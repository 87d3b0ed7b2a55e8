// SPDX-License-Identifier: MIT
// How loud a sound is as it goes. Not for real-time threads.
#pragma once

#include <stddef.h>

/// Frames from one point of an envelope to the next.
enum { ENVELOPE_HOP = 32 };

typedef struct {
  float *values;
  size_t count;
} Series;

/// At each point, the root of the mean power over the next `hops`. The caller frees its values.
Series envelope_of(Series sound, size_t hops);

float envelope_decibels(float amplitude);
float envelope_peak(Series envelope);

/// Of the mean power.
float envelope_level_db(const float *values, size_t count);

/// Pearson's; 0 if either is flat.
double envelope_correlation(const float *a, const float *b, size_t count);
