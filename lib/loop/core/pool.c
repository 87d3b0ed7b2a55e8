// SPDX-License-Identifier: MIT
#include "loop/core/pool.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { SPENT_ROOM = 1024 };

// Pages come straight from the kernel, because malloc would keep them once a long take is fitted.
static void *new_piece(size_t size) {
  if (size != PAGE_BYTES) {
    return mem_new_resident(1, size);
  }
  void *page =
      mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  return page == MAP_FAILED ? NULL : page;
}

void pool_free_piece(void *piece, size_t size) {
  if (piece && size == PAGE_BYTES) {
    munmap(piece, size);
  } else {
    free(piece);
  }
}

void pool_init(PiecePool *pool, size_t size, size_t stock) {
  *pool = (PiecePool){size, stock, ring_new(stock, sizeof(void *)),
                      ring_new(SPENT_ROOM, sizeof(void *))};
  pool_refill(pool);
}

void pool_destroy(PiecePool *pool) {
  for (void *piece; ring_read(pool->fresh, &piece, 1) || ring_read(pool->spent, &piece, 1);) {
    pool_free_piece(piece, pool->size);
  }
  ring_free(pool->fresh);
  ring_free(pool->spent);
}

void pool_refill(PiecePool *pool) {
  if (atomic_exchange(&pool->refilling, true)) {
    return;
  }
  void *piece = NULL;
  while (ring_writable(pool->fresh) > 0) {
    piece =
        ring_read(pool->spent, &piece, 1) ? memset(piece, 0, pool->size) : new_piece(pool->size);
    if (!piece) {
      break;
    }
    ring_write(pool->fresh, &piece, 1);
  }
  while (ring_read(pool->spent, &piece, 1)) {
    pool_free_piece(piece, pool->size);
  }
  pool->refilling = false;
}

void *pool_take(PiecePool *pool) {
  void *piece = NULL;
  return ring_read(pool->fresh, &piece, 1) ? piece : NULL;
}

bool pool_give_back(PiecePool *pool, void *piece) {
  return ring_write(pool->spent, &piece, 1);
}

bool pool_is_low(const PiecePool *pool) {
  return ring_readable(pool->fresh) < pool->stock - pool->stock / 8;
}
