// SPDX-License-Identifier: MIT
// The last minute of each source at about 4 kHz, which is enough to find a phrase in it. The looper
// keeps the sound itself. The block thread writes, and the control thread reads.
#pragma once

#include <stddef.h>
#include <stdint.h>

/// How far back a capture can reach. The looper keeps a little more.
enum { INPUT_HISTORY_SECONDS = 62 };

typedef struct InputHistory InputHistory;

/// A stretch of one input, in mono.
typedef struct {
  float *samples; ///< The caller frees them.
  size_t count;
  int64_t first; ///< The looper's position of the first sample.
  int step;      ///< Positions from one sample to the next.
} HistoryCopy;

/// Control thread. It keeps the first `sources` sources.
InputHistory *input_history_new(int sources, int codec_rate);
void input_history_free(InputHistory *history);

/// Block thread. Appends a block of every source.
void input_history_write(InputHistory *history, const float *const sources[], size_t count);

/// Control thread. What it has of one of the looper's inputs from position `start` up to `end`.
HistoryCopy input_history_copy(const InputHistory *history, int input, int64_t start, int64_t end);
