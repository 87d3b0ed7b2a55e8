// SPDX-License-Identifier: MIT
// Finds where the notes of a take begin: at its attacks, and where a voice or a bow changes pitch
// with no attack. It allocates: never on the block thread.
#pragma once

#include "loop/core/take.h"

#define NOTE_LEAST_SECONDS 0.05

typedef struct {
  int64_t sample; ///< Negative in the pre-roll.
  bool attack;
} NoteStart;

/// For a take with these `moments` and this mean `power`. They are in order; the caller frees them.
NoteStart *notes_find(const Take *take, const Waveform *mono, const Moment *moments, float power,
                      int rate, size_t *count);
