// SPDX-License-Identifier: MIT
// The buffers of one effect, freed together. Not for real-time threads.
#pragma once

#include <stddef.h>

/// Starts as zeros.
typedef struct FxMemory {
  void **blocks;
  size_t count;
} FxMemory;

/// Like mem_new_resident, but `memory` keeps the block.
void *fx_memory_take(FxMemory *memory, size_t size);

char *fx_memory_copy_text(FxMemory *memory, const char *text);

void fx_memory_release(FxMemory *memory);
