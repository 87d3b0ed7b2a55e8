// SPDX-License-Identifier: MIT
#include "loop/core/series.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>
#include <string.h>

enum { FORGOTTEN_AT_ONCE = 64 }; // Pages.

void series_init(PagedSeries *series, int64_t values) {
  const int64_t capacity = values / PAGE_FLOATS + 4;
  *series = (PagedSeries){mem_new_resident((size_t)capacity, sizeof *series->pages), capacity};
}

void series_destroy(PagedSeries *series) {
  for (int64_t page = 0; page < series->capacity; page++) {
    pool_free_piece(series->pages[page], PAGE_BYTES);
  }
  free(series->pages);
}

// Null if the page lies outside what is kept.
static _Atomic(float *) *entry_of(const PagedSeries *series, int64_t page) {
  const int64_t first = series->first;
  return page >= first && page < first + series->capacity ? &series->pages[page % series->capacity]
                                                          : NULL;
}

static bool are_zeros(const float *values, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    if (values[i] != 0.0F) {
      return false;
    }
  }
  return true;
}

bool series_write(PagedSeries *series, PiecePool *pool, int64_t at, const float *values,
                  size_t count) {
  bool whole = true;
  for (int64_t done = 0, run = 0; done < (int64_t)count; done += run) {
    const int64_t within = wrapped(at + done, PAGE_FLOATS);
    run = smaller((int64_t)count - done, PAGE_FLOATS - within);
    if (are_zeros(values + done, run)) {
      continue;
    }
    _Atomic(float *) *entry = entry_of(series, floored(at + done, PAGE_FLOATS));
    if (entry && !*entry) {
      *entry = pool_take(pool);
    }
    float *page = entry ? *entry : NULL;
    if (page) {
      memcpy(page + within, values + done, (size_t)run * sizeof *values);
    }
    whole &= page != NULL;
  }
  return whole;
}

void series_add(const PagedSeries *series, int64_t at, float *sum, size_t count) {
  for (int64_t done = 0, run = 0; done < (int64_t)count; done += run) {
    const int64_t within = wrapped(at + done, PAGE_FLOATS);
    run = smaller((int64_t)count - done, PAGE_FLOATS - within);
    _Atomic(float *) *entry = entry_of(series, floored(at + done, PAGE_FLOATS));
    const float *page = entry ? *entry : NULL;
    if (page) {
      vector_add(sum + done, page + within, 1.0F, (size_t)run);
    }
  }
}

void series_read(const PagedSeries *series, int64_t at, float *values, size_t count) {
  memset(values, 0, count * sizeof *values);
  series_add(series, at, values, count);
}

void series_forget(PagedSeries *series, PiecePool *pool, int64_t at) {
  for (int turn = 0; turn < FORGOTTEN_AT_ONCE && (series->first + 1) * PAGE_FLOATS <= at; turn++) {
    _Atomic(float *) *entry = entry_of(series, series->first);
    if (*entry && !pool_give_back(pool, *entry)) {
      return;
    }
    *entry = NULL;
    series->first++;
  }
}
