// SPDX-License-Identifier: MIT
#include "base/ring.h"

#include "base/mem.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct Ring {
  size_t capacity; ///< A power of two, so that the counts below may wrap.
  size_t item_size;
  char *items;
  alignas(64) atomic_size_t written;
  alignas(64) atomic_size_t read;
};

Ring *ring_new(size_t capacity, size_t item_size) {
  Ring *ring = mem_new_resident(1, sizeof *ring);
  ring->capacity = 1;
  while (ring->capacity < capacity) {
    ring->capacity *= 2;
  }
  ring->item_size = item_size;
  ring->items = mem_new_resident(ring->capacity, item_size);
  return ring;
}

void ring_free(Ring *ring) {
  if (ring) {
    free(ring->items);
    free(ring);
  }
}

size_t ring_readable(const Ring *ring) {
  return atomic_load_explicit(&ring->written, memory_order_acquire) -
         atomic_load_explicit(&ring->read, memory_order_acquire);
}

size_t ring_writable(const Ring *ring) {
  return ring->capacity - ring_readable(ring);
}

static size_t items_before_wrap(const Ring *ring, size_t start, size_t count) {
  return count < ring->capacity - start ? count : ring->capacity - start;
}

bool ring_write(Ring *ring, const void *items, size_t count) {
  if (ring_writable(ring) < count) {
    return false;
  }
  const size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
  const size_t start = written & (ring->capacity - 1);
  const size_t first = items_before_wrap(ring, start, count) * ring->item_size;
  memcpy(ring->items + start * ring->item_size, items, first);
  memcpy(ring->items, (const char *)items + first, count * ring->item_size - first);
  atomic_store_explicit(&ring->written, written + count, memory_order_release);
  return true;
}

bool ring_peek(const Ring *ring, void *items, size_t count) {
  if (ring_readable(ring) < count) {
    return false;
  }
  if (items) {
    const size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    const size_t start = read & (ring->capacity - 1);
    const size_t first = items_before_wrap(ring, start, count) * ring->item_size;
    memcpy(items, ring->items + start * ring->item_size, first);
    memcpy((char *)items + first, ring->items, count * ring->item_size - first);
  }
  return true;
}

bool ring_read(Ring *ring, void *items, size_t count) {
  if (!ring_peek(ring, items, count)) {
    return false;
  }
  atomic_fetch_add_explicit(&ring->read, count, memory_order_release);
  return true;
}
