// SPDX-License-Identifier: MIT
// A tile of a convolution, some panels by some columns, is summed in registers. Part of
// kernels_simd.c.
#pragma once

#include "nn/run/kernels.h"
#include "nn/run/simd.h"

#define UNROLLED _Pragma("GCC unroll 16")

enum {
  PANEL_VECS = PANEL_WIDTH / LANES,
  MAX_PANELS = 4,
  MAX_COLUMNS = 10, ///< Each needs a general register for its row.
};

typedef struct {
  size_t channel; ///< The first, within the group.
  size_t panels;
  const ConvColumn *columns;
  size_t column_count;
  /// Inputs are taken `run` at a time, in turn from places `leap` apart, which is a multiple of it.
  size_t run;
  size_t leap;
  const char *ahead; ///< Weights to fetch meanwhile, and the bytes to advance by for each input.
  size_t ahead_step;
} Tile;

/// Constants wherever a tile's code is inlined, so that its loops unroll.
typedef struct {
  WeightFormat format;
  size_t panels;
  size_t columns;
} TileShape;

typedef Vec TileVecs[MAX_COLUMNS][MAX_PANELS * PANEL_VECS];
typedef float TileSums[MAX_COLUMNS][MAX_PANELS * PANEL_WIDTH];

/// The columns whose sums fit in registers beside one row of weights and one input.
INLINE size_t columns_that_fit(size_t panels) {
  const size_t columns = (REGISTERS - 1) / (panels * PANEL_VECS) - 1;
  return columns < MAX_COLUMNS ? columns : MAX_COLUMNS;
}

INLINE size_t panel_bytes(const ConvJob *job) {
  return job->taps * job->inputs * PANEL_WIDTH * weight_size(job->format);
}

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

/// `weights` are the first panel's for input `i`.
INLINE void add_input(TileVecs sums, const char *weights, size_t stride, const float *const *rows,
                      size_t i, TileShape shape) {
  Vec row[MAX_PANELS * PANEL_VECS];
  UNROLLED
  for (size_t v = 0; v < shape.panels * PANEL_VECS; v++) {
    const void *at =
        weights + v / PANEL_VECS * stride + v % PANEL_VECS * LANES * weight_size(shape.format);
    row[v] = shape.format == WEIGHTS_FLOAT   ? vec_load(at)
             : shape.format == WEIGHTS_FIXED ? vec_load_fixed(at)
                                             : vec_load_halves(at);
  }
  UNROLLED
  for (size_t c = 0; c < shape.columns; c++) {
    UNROLLED
    for (size_t v = 0; v < shape.panels * PANEL_VECS; v++) {
      sums[c][v] += row[v] * rows[c][i];
    }
  }
}

INLINE void add_taps(const ConvJob *job, const Tile *tile, TileVecs sums, TileShape shape) {
  const size_t stride = panel_bytes(job);
  const size_t each = PANEL_WIDTH * weight_size(shape.format);
  const char *weights = (const char *)job->weights + tile->channel / PANEL_WIDTH * stride;
  const char *ahead = tile->ahead;
  const size_t step = tile->ahead_step;
  for (size_t tap = 0; tap < job->taps; tap++, weights += job->inputs * each) {
    const float *rows[MAX_COLUMNS];
    UNROLLED
    for (size_t c = 0; c < shape.columns; c++) {
      rows[c] = tile->columns[c].inputs[tap] + job->first_input;
    }
    for (size_t first = 0; first < tile->leap; first += tile->run) {
      for (size_t start = first; start < job->inputs; start += tile->leap) {
        const size_t end = start + tile->run < job->inputs ? start + tile->run : job->inputs;
        const char *row = weights + start * each;
        // Unrolled, this makes GCC spill the sums.
#pragma GCC unroll 1
        for (size_t i = start; i < end; i++, row += each, ahead += step) {
          add_input(sums, row, stride, rows, i, shape);
          UNROLLED
          for (size_t p = 0; p < shape.panels; p++) {
            __builtin_prefetch(ahead + p * stride, 0, 2);
          }
        }
      }
    }
  }
}

// The usual ending, which matters where sums are short: whole panels, straight from the registers.
INLINE void finish_leaky(const ConvJob *job, const Tile *tile, TileVecs sums, TileShape shape) {
  const size_t first = job->first_output + tile->channel;
  const float *bias = job->bias + first;
  const float slope = job->activation.a;
  const size_t vecs = shape.panels * PANEL_VECS;
  UNROLLED
  for (size_t c = 0; c < shape.columns; c++) {
    const ConvColumn column = tile->columns[c];
    UNROLLED
    for (size_t v = 0; v < vecs; v++) {
      const size_t at = first + v * LANES;
      Vec sum = sums[c][v] + vec_load(bias + v * LANES);
      if (column.residual) {
        sum += vec_load(column.residual + at);
      }
      if (column.sum) {
        vec_store(column.sum + at, sum);
      }
      if (column.activated) {
        vec_store(column.activated + at, vec_leaky(sum, slope));
      }
    }
  }
}

INLINE void run_tile(const ConvJob *job, const Tile *tile, TileShape shape) {
  if (shape.columns > columns_that_fit(shape.panels)) {
    return;
  }
  TileVecs sums = {0};
  add_taps(job, tile, sums, shape);
  if (shape.format == WEIGHTS_FLOAT && job->activation.op == POINTWISE_LEAKY &&
      tile->channel + shape.panels * PANEL_WIDTH <= job->outputs) {
    finish_leaky(job, tile, sums, shape);
    return;
  }
  TileSums stored __attribute__((aligned(64)));
  UNROLLED
  for (size_t v = 0; v < shape.panels * PANEL_VECS; v++) {
    const Vec scale = shape.format == WEIGHTS_FLOAT
                          ? vec_all(1)
                          : vec_load(job->scales + tile->channel + v * LANES) *
                                (shape.format == WEIGHTS_HALF ? HALF_UNIT : 1);
    UNROLLED
    for (size_t c = 0; c < shape.columns; c++) {
      vec_store(&stored[c][v * LANES], sums[c][v] * scale);
    }
  }
  finish_tile(job, tile, stored);
}

// One function for each shape of tile: joined into one, they spill their pointers.
// clang-format off
#define EACH_COLUMNS(X, format, panels) \
  X(format, panels, 1) X(format, panels, 2) X(format, panels, 3) X(format, panels, 4) \
  X(format, panels, 5) X(format, panels, 6) X(format, panels, 7) X(format, panels, 8) \
  X(format, panels, 9) X(format, panels, 10)
#define EACH_PANELS(X, format) \
  EACH_COLUMNS(X, format, 1) EACH_COLUMNS(X, format, 2) \
  EACH_COLUMNS(X, format, 3) EACH_COLUMNS(X, format, 4)
#define EACH_TILE(X) \
  EACH_PANELS(X, WEIGHTS_FLOAT) EACH_PANELS(X, WEIGHTS_FIXED) EACH_PANELS(X, WEIGHTS_HALF)
// clang-format on

#define DEFINE_TILE(format, panels, columns)                                                       \
  static void tile_##format##_##panels##_##columns(const ConvJob *job, const Tile *tile) {         \
    run_tile(job, tile, (TileShape){format, panels, columns});                                     \
  }
#define LIST_TILE(format, panels, columns)                                                         \
  [format][panels][columns] = tile_##format##_##panels##_##columns,

EACH_TILE(DEFINE_TILE)

static void (*const TILES[WEIGHT_FORMATS][MAX_PANELS + 1][MAX_COLUMNS + 1])(const ConvJob *,
                                                                            const Tile *) = {
    EACH_TILE(LIST_TILE)};
