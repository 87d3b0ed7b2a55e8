// SPDX-License-Identifier: MIT
// Finds the phrase at the end of a stretch of playing. It allocates, and takes some tens of
// milliseconds for a minute of sound, so it is not for the real-time threads.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  double start, end; ///< In samples. A phrase that was not repeated may end with the last.
  bool is_repeated;
} PlayedPhrase;

/// Gives one period if the phrase was repeated, and otherwise all that came after the last rest.
/// `rate` is about 4 kHz. False if nothing in `samples` is louder than the RMS level `silence`.
bool phrase_find(const float *samples, size_t count, double rate, float silence,
                 PlayedPhrase *phrase);
