// SPDX-License-Identifier: MIT
// Convolution as a product of packed weights with rows that stay where they are. A tile of some
// panels by some columns is summed in registers. Part of kernels_simd.c.
#pragma once

#include "nn/run/kernels.h"
#include "nn/run/simd.h"

enum {
  PANEL_VECS = PANEL_WIDTH / LANES,
  MAX_PANELS = 4,
  MAX_COLUMNS = 10,      ///< Each needs a general register for its row.
  PREFETCH_BYTES = 6144, ///< In flight, over all of a tile's panels, to hide memory's latency.
};

typedef struct {
  size_t channel; ///< The first, within the group.
  size_t panels;
  const ConvColumn *columns;
  size_t column_count;
  const char *ahead; ///< Weights to fetch from memory meanwhile, and the bytes to advance by.
  size_t ahead_step;
} Tile;

typedef float TileSums[MAX_COLUMNS][MAX_PANELS * PANEL_WIDTH];

/// The columns whose sums fit in registers beside one row of weights and one input.
INLINE size_t columns_that_fit(size_t panels) {
  const size_t columns = (REGISTERS - 1) / (panels * PANEL_VECS) - 1;
  return columns < MAX_COLUMNS ? columns : MAX_COLUMNS;
}

INLINE size_t panel_bytes(const ConvJob *job, bool half) {
  return job->taps * job->inputs * PANEL_WIDTH * (half ? sizeof(Half) : sizeof(float));
}

INLINE void load_weights(const char *weights, size_t stride, Vec *row, size_t panels, bool half) {
#pragma GCC unroll 16
  for (size_t v = 0; v < panels * PANEL_VECS; v++) {
    const void *panel = weights + v / PANEL_VECS * stride;
    const size_t lane = v % PANEL_VECS * LANES;
    row[v] =
        half ? vec_load_halves((const Half *)panel + lane) : vec_load((const float *)panel + lane);
  }
}

/// The last three arguments are constants wherever this is inlined, so its loops unroll.
INLINE void sum_tile(const ConvJob *job, const Tile *tile, TileSums result, size_t panels,
                     size_t columns, bool half) {
  if (columns > columns_that_fit(panels)) {
    return;
  }
  const size_t stride = panel_bytes(job, half);
  const size_t vecs = panels * PANEL_VECS;
  const char *weights = (const char *)job->weights + tile->channel / PANEL_WIDTH * stride;
  const char *ahead = tile->ahead;
  Vec sums[MAX_COLUMNS][MAX_PANELS * PANEL_VECS] = {0};
  for (size_t tap = 0; tap < job->taps; tap++) {
    const float *rows[MAX_COLUMNS];
#pragma GCC unroll 16
    for (size_t c = 0; c < columns; c++) {
      rows[c] = tile->columns[c].inputs[tap] + job->first_input + job->inputs;
    }
    // Counting up to zero frees a register.
#pragma GCC unroll 2
    for (ptrdiff_t i = -(ptrdiff_t)job->inputs; i != 0; i++) {
      Vec row[MAX_PANELS * PANEL_VECS];
      load_weights(weights, stride, row, panels, half);
      weights += PANEL_WIDTH * (half ? sizeof(Half) : sizeof(float));
#pragma GCC unroll 16
      for (size_t p = 0; p < panels; p++) {
        __builtin_prefetch(ahead + p * stride, 0, 2);
      }
      ahead += tile->ahead_step;
#pragma GCC unroll 16
      for (size_t c = 0; c < columns; c++) {
#pragma GCC unroll 16
        for (size_t v = 0; v < vecs; v++) {
          sums[c][v] += row[v] * rows[c][i];
        }
      }
    }
  }
#pragma GCC unroll 16
  for (size_t c = 0; c < columns; c++) {
#pragma GCC unroll 16
    for (size_t v = 0; v < vecs; v++) {
      vec_store(&result[c][v * LANES], sums[c][v]);
    }
  }
}

// One function for each shape of tile: joined into one, they spill their pointers.
// clang-format off
#define EACH_COLUMNS(X, half, panels) \
  X(half, panels, 1) X(half, panels, 2) X(half, panels, 3) X(half, panels, 4) X(half, panels, 5) \
  X(half, panels, 6) X(half, panels, 7) X(half, panels, 8) X(half, panels, 9) X(half, panels, 10)
#define EACH_PANELS(X, half) \
  EACH_COLUMNS(X, half, 1) EACH_COLUMNS(X, half, 2) \
  EACH_COLUMNS(X, half, 3) EACH_COLUMNS(X, half, 4)
// clang-format on
#define EACH_TILE(X) EACH_PANELS(X, 0) EACH_PANELS(X, 1)

#define DEFINE_SUM(half, panels, columns)                                                          \
  static void sum_##half##_##panels##_##columns(const ConvJob *job, const Tile *tile,              \
                                                TileSums result) {                                 \
    sum_tile(job, tile, result, panels, columns, half);                                            \
  }
#define LIST_SUM(half, panels, columns) [half][panels][columns] = sum_##half##_##panels##_##columns,

EACH_TILE(DEFINE_SUM)

static void (*const SUMS[2][MAX_PANELS + 1][MAX_COLUMNS + 1])(const ConvJob *, const Tile *,
                                                              TileSums) = {EACH_TILE(LIST_SUM)};

/// A copy of what follows a job's sums, which stores cannot alias.
typedef struct {
  const float *bias;
  const float *snake[2];
  Pointwise activation;
} Ending;

INLINE Ending ending_of(const ConvJob *job) {
  return (Ending){job->bias, {job->snake[0], job->snake[1]}, job->activation};
}

INLINE void finish_vector(const Ending *ending, const ConvColumn *column, size_t at, Vec sum) {
  sum += vec_load(ending->bias + at);
  if (column->residual) {
    sum += vec_load(column->residual + at);
  }
  if (column->sum) {
    vec_store(column->sum + at, sum);
  }
  if (column->activated && ending->activation.op == POINTWISE_SNAKE) {
    vec_store(column->activated + at,
              vec_snake(sum, vec_load(ending->snake[0] + at), vec_load(ending->snake[1] + at)));
  } else if (column->activated) {
    vec_store(column->activated + at, vec_leaky(sum, ending->activation.a));
  }
}

static void finish_tile(const ConvJob *job, const Tile *tile, TileSums sums) {
  const size_t left = job->outputs - tile->channel;
  const size_t width = tile->panels * PANEL_WIDTH;
  const size_t whole = left < width ? width - PANEL_WIDTH : width;
  const size_t first = job->first_output + tile->channel;
  const Ending ending = ending_of(job);
  for (size_t c = 0; c < tile->column_count; c++) {
    const ConvColumn column = tile->columns[c];
    for (size_t i = 0; i < whole; i += LANES) {
      finish_vector(&ending, &column, first + i, vec_load(&sums[c][i]));
    }
    if (whole < width) {
      kernels_finish_plainly(job, &tile->columns[c], first + whole, &sums[c][whole], left - whole);
    }
  }
}

static size_t divide_up(size_t count, size_t each) {
  return (count + each - 1) / each;
}

/// The tile that loads the least for each multiply-add, given how the work divides.
static size_t choose_panels(size_t panels, size_t columns) {
  size_t best = 1;
  size_t least = SIZE_MAX;
  for (size_t width = 1; width <= MAX_PANELS && columns_that_fit(width) > 0; width++) {
    const size_t loads = panels * PANEL_VECS * divide_up(columns, columns_that_fit(width)) +
                         columns * divide_up(panels, width);
    if (loads < least) {
      least = loads;
      best = width;
    }
  }
  return best;
}

static void convolve(const ConvJob *job) {
  const size_t panels = panel_count(job->outputs);
  const size_t widest = choose_panels(panels, job->column_count);
  const size_t tiles = divide_up(job->column_count, columns_that_fit(widest));
  const size_t stride = panel_bytes(job, job->half);
  const size_t row_bytes = stride / (job->taps * job->inputs);
  TileSums sums __attribute__((aligned(64)));
  for (size_t panel = 0; panel < panels; panel += widest) {
    Tile tile = {.channel = panel * PANEL_WIDTH, .columns = job->columns};
    tile.panels = panels - panel < widest ? panels - panel : widest;
    const char *weights = (const char *)job->weights + panel * stride;
    for (size_t i = 0; i < tiles; i++) {
      // Several tiles share these weights, and share out the fetching of the next.
      tile.ahead = weights + (tiles > 1 ? tile.panels * stride + i * stride / tiles
                                        : PREFETCH_BYTES / tile.panels);
      tile.ahead_step = divide_up(row_bytes, tiles);
      tile.column_count = (job->column_count + tiles - 1 - i) / tiles;
      SUMS[job->half][tile.panels][tile.column_count](job, &tile, sums);
      finish_tile(job, &tile, sums);
      tile.columns += tile.column_count;
    }
  }
}
