// SPDX-License-Identifier: MIT
#include "fx/dsp/fx_memory.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

void *fx_memory_take(FxMemory *memory, size_t size) {
  memory->blocks = mem_grow(memory->blocks, memory->count, sizeof *memory->blocks);
  memory->blocks[memory->count] = mem_new_resident(1, size);
  return memory->blocks[memory->count++];
}

char *fx_memory_copy_text(FxMemory *memory, const char *text) {
  const size_t size = strlen(text) + 1;
  return memcpy(fx_memory_take(memory, size), text, size);
}

void fx_memory_release(FxMemory *memory) {
  for (size_t i = 0; i < memory->count; i++) {
    free(memory->blocks[i]);
  }
  free(memory->blocks);
  *memory = (FxMemory){0};
}
