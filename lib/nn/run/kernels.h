// SPDX-License-Identifier: MIT
// The arithmetic of the native engine, once for each instruction set. Kernels keep no state and
// are safe on a real-time thread.
#pragma once

#include "nn/run/pointwise.h"
#include "nn/run/weights.h"

#include <stdbool.h>

/// Weights are packed in panels of this many output channels, as [panel][tap][input][channel],
/// the last panel padded with zeros. Every instruction set reads the same packing.
enum { PANEL_WIDTH = 16 };

static inline size_t panel_count(size_t channels) {
  return (channels + PANEL_WIDTH - 1) / PANEL_WIDTH;
}

/// One instant of one stream. Each pointer is to a row of channels.
typedef struct {
  const float *const *inputs; ///< One row for each tap.
  const float *residual;      ///< Added to the sum; may be null.
  float *sum;                 ///< May be null.
  float *activated;           ///< The activation of the sum; may be null.
} ConvColumn;

/// One group of a convolution, over any number of columns.
typedef struct {
  const void *weights;
  WeightFormat format;
  const float *scales; ///< Of short weights: one for each channel of each panel.
  size_t taps;
  size_t inputs; ///< Channels read from each input row, starting at `first_input`.
  size_t first_input;
  size_t outputs; ///< Channels written to each output row, starting at `first_output`.
  size_t first_output;
  const float *bias;     ///< A whole row.
  Pointwise activation;  ///< POINTWISE_LEAKY or POINTWISE_SNAKE.
  const float *snake[2]; ///< Whole rows of the snake's y and z.
  const ConvColumn *columns;
  size_t column_count;
} ConvJob;

enum { MIX_MAX_ROWS = 6 };

typedef struct {
  const char *name;
  void (*convolve)(const ConvJob *job);
  /// Reads the job another way: each column is a weighted sum of `taps` whole rows of `inputs`
  /// channels, a multiple of PANEL_WIDTH. Columns come in tiles of `outputs`, which all read the
  /// first one's rows, and the weights are floats, as [column of the tile][tap].
  void (*mix)(const ConvJob *job);
  /// Operands that the operation does not use repeat the first. `result` may equal an operand.
  void (*pointwise)(Pointwise pointwise, const float *const operands[POINTWISE_MAX_OPERANDS],
                    float *result, size_t count);
  /// For measuring the machine: does `count` multiply-adds on registers alone.
  float (*spin)(size_t count);
  /// For measuring the machine: reads `count` floats, a multiple of 1024, as fast as it can.
  float (*sweep)(const float *values, size_t count);
} Kernels;

/// The sets that this processor runs, the fastest first and plain C last; then null.
const Kernels *kernels_at(size_t index);

extern const Kernels kernels_avx512;
extern const Kernels kernels_avx2;
extern const Kernels kernels_neon;
extern const Kernels kernels_plain;

/// Adds bias and residual to `count` sums, which start at channel `first` of the row, and stores
/// them and their activation.
void kernels_finish_plainly(const ConvJob *job, const ConvColumn *column, size_t first,
                            const float *sums, size_t count);
