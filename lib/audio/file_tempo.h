// SPDX-License-Identifier: MIT
// How many beats an audio file holds: from what it says of itself, or else from its length. Tempos
// and lengths count quarter notes. It does not touch the disk.
#pragma once

#include <stddef.h>

typedef struct {
  const char *name;
  const float *samples; ///< One channel.
  size_t count;
  int rate;
  double chunk_quarters, chunk_bpm; ///< From an `acid` chunk or the like; 0 if it has none.
} TempoClues;

typedef enum { TEMPO_FROM_CHUNK, TEMPO_FROM_NAME, TEMPO_FROM_LENGTH } TempoOrigin;

typedef struct {
  double quarters;
  size_t
      count; ///< The samples that they last, which may be a little more or less than the file has.
  TempoOrigin origin;
} FileTempo;

/// `bpm` is the tempo of the song, and `bar` and `beat` are the quarter notes in its bar and beat.
/// The result is a whole number of those beats.
FileTempo file_tempo_find(const TempoClues *clues, double bpm, double bar, double beat);
