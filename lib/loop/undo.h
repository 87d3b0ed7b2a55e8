// SPDX-License-Identifier: MIT
// What a loop holds, has held and held before an undo. It belongs to the block thread.
#pragma once

#include "loop/version.h"

/// All zeros is an empty loop with nothing to undo.
typedef struct {
  Version *steps[LOOPER_UNDO_STEPS + 1]; ///< Held; null where the loop was empty.
  int present;                           ///< Also the number of steps that can be undone.
  int last;
} UndoStack;

/// Takes over a hold on `version`, makes it the present one, and forgets what could be redone.
/// Emptying an empty loop does nothing.
void undo_push(UndoStack *stack, Version *version, JobQueue *queue);

void undo_clear(UndoStack *stack, JobQueue *queue);
