// SPDX-License-Identifier: MIT
#include "base/triple_buffer.h"

#include "base/mem.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { COPIES = 3, INDEX_BITS = 3, FRESH = 4 };

// Each side owns one copy, and trades it for the one in the middle.
struct TripleBuffer {
  size_t size;
  char *copies;
  unsigned writing;
  unsigned reading;
  atomic_uint middle;
};

TripleBuffer *triple_buffer_new(size_t size) {
  TripleBuffer *buffer = mem_new_resident(1, sizeof *buffer);
  buffer->size = size;
  buffer->copies = mem_new_resident(COPIES, size);
  buffer->reading = 1;
  atomic_init(&buffer->middle, 2);
  return buffer;
}

void triple_buffer_free(TripleBuffer *buffer) {
  if (buffer) {
    free(buffer->copies);
    free(buffer);
  }
}

void triple_buffer_write(TripleBuffer *buffer, const void *value) {
  memcpy(buffer->copies + buffer->writing * buffer->size, value, buffer->size);
  buffer->writing = atomic_exchange(&buffer->middle, buffer->writing | FRESH) & INDEX_BITS;
}

const void *triple_buffer_read(TripleBuffer *buffer) {
  if (atomic_load(&buffer->middle) & FRESH) {
    buffer->reading = atomic_exchange(&buffer->middle, buffer->reading) & INDEX_BITS;
  }
  return buffer->copies + buffer->reading * buffer->size;
}
