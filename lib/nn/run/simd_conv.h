// SPDX-License-Identifier: MIT
// Convolution as a product of packed weights with rows that stay where they are: how it is cut into
// tiles, and how its weights come from memory meanwhile. Part of kernels_simd.c.
#pragma once

#include "nn/run/simd_tile.h"

enum {
  /// Of the weights that some columns go through before the next are read. Those weights stay in
  /// the second cache, and the columns in the first.
  BAND_BYTES = 80 << 10,
  INTERLEAVED_INPUTS = 16,
};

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

// Each weight is used once, so memory sets the pace. The processor's own prefetcher reads from two
// places at once faster than from one, and faster than prefetch instructions can. Those help only
// a tile of one panel, by fetching half of the next.
static void convolve_few_columns(const ConvJob *job, size_t panels, size_t widest) {
  Tile tile = {.columns = job->columns,
               .column_count = job->column_count,
               .run = INTERLEAVED_INPUTS,
               .leap = INTERLEAVED_INPUTS * divide_up(job->inputs, 2 * (size_t)INTERLEAVED_INPUTS),
               .ahead_step = widest == 1 ? PANEL_WIDTH * weight_size(job->format) / 2 : 0};
  for (size_t panel = 0; panel < panels; panel += widest) {
    tile.channel = panel * PANEL_WIDTH;
    tile.panels = panels - panel < widest ? panels - panel : widest;
    tile.ahead = (const char *)job->weights + (panel + (widest == 1)) * panel_bytes(job);
    TILES[job->format][tile.panels][tile.column_count](job, &tile);
  }
}

// Several tiles share each band of weights, and share out the fetching of the next.
static void convolve_band(const ConvJob *job, size_t first, size_t end, size_t widest,
                          size_t tiles) {
  const size_t stride = panel_bytes(job);
  Tile tile = {.columns = job->columns,
               .run = job->inputs,
               .leap = job->inputs,
               .ahead_step = divide_up(PANEL_WIDTH * weight_size(job->format), tiles)};
  const size_t least = job->column_count / tiles;
  const size_t share = stride / tiles;
  for (size_t i = 0; i < tiles; i++, tile.columns += tile.column_count) {
    tile.column_count = least + (i < job->column_count - least * tiles);
    for (size_t panel = first; panel < end; panel += widest) {
      tile.channel = panel * PANEL_WIDTH;
      tile.panels = end - panel < widest ? end - panel : widest;
      tile.ahead = (const char *)job->weights + (panel + end - first) * stride + i * share;
      TILES[job->format][tile.panels][tile.column_count](job, &tile);
    }
  }
}

static void convolve(const ConvJob *job) {
  const size_t panels = panel_count(job->outputs);
  const size_t widest = choose_panels(panels, job->column_count);
  const size_t tiles = divide_up(job->column_count, columns_that_fit(widest));
  if (tiles == 1) {
    convolve_few_columns(job, panels, widest);
    return;
  }
  const size_t fitting = tiles > 2 ? BAND_BYTES / (widest * panel_bytes(job)) : 0;
  const size_t band = widest * (fitting > 1 ? fitting : 1);
  for (size_t first = 0; first < panels; first += band) {
    convolve_band(job, first, panels - first < band ? panels : first + band, widest, tiles);
  }
}
