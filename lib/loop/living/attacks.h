// SPDX-License-Identifier: MIT
// Finds where the notes and strokes of a take begin. It allocates: never on the block thread.
#pragma once

#include "loop/core/waveform.h"

/// Samples of the take, in order, each just before an attack; those in its pre-roll are negative.
/// The caller frees them.
int64_t *attacks_find(const Waveform *mono, int rate, size_t *count);
