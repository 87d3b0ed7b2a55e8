// SPDX-License-Identifier: MIT
// An endless series of numbers, of which the recent part is kept in pages. A page of zeros takes no
// memory. The block thread writes and forgets. Another thread may read what has been written, as
// long as the block thread does not forget it meanwhile.
#pragma once

#include "loop/core/pool.h"

#include <stdint.h>

typedef struct {
  _Atomic(float *) *pages; ///< [page % capacity]
  int64_t capacity;
  _Atomic int64_t first; ///< The oldest page that is kept.
} PagedSeries;

/// With room for `values` at one time. Not for the block thread, nor is the next.
void series_init(PagedSeries *series, int64_t values);
void series_destroy(PagedSeries *series);

/// Writes from index `at`, which has not been written before. False if some values had no room.
bool series_write(PagedSeries *series, PiecePool *pool, int64_t at, const float *values,
                  size_t count);

/// Adds the values from index `at` to `sum`. Those that are not kept count as zeros.
void series_add(const PagedSeries *series, int64_t at, float *sum, size_t count);
void series_read(const PagedSeries *series, int64_t at, float *values, size_t count);

/// Lets go of a few of the pages that lie wholly before index `at`.
void series_forget(PagedSeries *series, PiecePool *pool, int64_t at);
