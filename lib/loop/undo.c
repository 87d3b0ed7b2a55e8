// SPDX-License-Identifier: MIT
#include "loop/undo.h"

#include <string.h>

void undo_push(UndoStack *stack, Version *version, JobQueue *queue) {
  if (!version && !stack->steps[stack->present]) {
    return;
  }
  for (; stack->last > stack->present; stack->last--) {
    version_drop(stack->steps[stack->last], queue);
  }
  if (stack->last == LOOPER_UNDO_STEPS) {
    version_drop(stack->steps[0], queue);
    memmove(stack->steps, stack->steps + 1, (size_t)stack->last-- * sizeof *stack->steps);
  }
  stack->present = ++stack->last;
  stack->steps[stack->present] = version;
}

void undo_clear(UndoStack *stack, JobQueue *queue) {
  for (int step = 0; step <= stack->last; step++) {
    version_drop(stack->steps[step], queue);
  }
  *stack = (UndoStack){0};
}
