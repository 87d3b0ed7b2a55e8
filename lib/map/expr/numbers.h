// SPDX-License-Identifier: MIT
// A list of numbers that is kept, and takes only the room it needs. Private to this folder.
#pragma once

#include "base/mem.h"

#include <string.h>

/// Start from {0}; release `at` with free().
typedef struct {
  double *at;
  size_t count;
} Numbers;

static inline void numbers_assign(Numbers *kept, const double *numbers, size_t count) {
  if (count > kept->count) {
    kept->at = mem_resize(kept->at, count, sizeof *numbers);
  }
  if (count > 0) {
    memmove(kept->at, numbers, count * sizeof *numbers);
  }
  kept->count = count;
}
