// SPDX-License-Identifier: MIT
// Finds where the notes and strokes of a take begin. It allocates: never on the block thread.
#pragma once

#include "loop/core/take.h"

/// Samples of the take, in order, each just before an attack; those in its pre-roll are negative.
/// The caller frees them.
int64_t *attacks_find(const Take *take, int rate, size_t *count);
