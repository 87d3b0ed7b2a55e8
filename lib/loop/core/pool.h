// SPDX-License-Identifier: MIT
// Zeroed pieces of memory of one size, kept in stock so that the block thread need not allocate.
#pragma once

#include "base/ring.h"

#include <stdatomic.h>

/// Long recordings are kept in pages, so that memory follows what was played.
enum { PAGE_FLOATS = 1 << 14, PAGE_BYTES = PAGE_FLOATS * sizeof(float) };

typedef struct {
  size_t size; ///< Bytes in a piece.
  size_t stock;
  Ring *fresh;
  Ring *spent;
  atomic_bool refilling;
} PiecePool;

/// Not for the block thread, nor is the next. It starts with a full `stock` of pieces.
void pool_init(PiecePool *pool, size_t size, size_t stock);
void pool_destroy(PiecePool *pool);

/// Any thread but the real-time ones, several at once. Restores the stock.
void pool_refill(PiecePool *pool);
/// The same threads. Frees a piece of `size` bytes that was taken. Accepts null.
void pool_free_piece(void *piece, size_t size);

/// Block thread. Null if the stock has run out.
void *pool_take(PiecePool *pool);
/// Block thread. False if the piece cannot be given back until after a refill.
bool pool_give_back(PiecePool *pool, void *piece);
/// Block thread. Whether a refill is due.
bool pool_is_low(const PiecePool *pool);
