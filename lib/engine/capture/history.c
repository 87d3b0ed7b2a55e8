// SPDX-License-Identifier: MIT
#include "engine/capture/history.h"

#include "base/mem.h"
#include "loop/core/config.h"

#include <stdatomic.h>
#include <stdlib.h>

// The ring is longer than what is read from it, so that the writer stays clear of the reader.
enum { LOW_RATE = 4000, SPARE_SECONDS = 4 };

_Static_assert((int)INPUT_HISTORY_SECONDS < (int)LOOPER_PAST_SECONDS,
               "the looper must still have what is found here");

struct InputHistory {
  int sources;
  int step;
  int64_t capacity, readable; ///< Samples at the low rate.
  float *rings[LOOPER_SOURCES];
  _Atomic int64_t written;

  // The block thread's.
  float sums[LOOPER_SOURCES];
  int summed;
};

InputHistory *input_history_new(int sources, int codec_rate) {
  InputHistory *history = mem_new_resident(1, sizeof *history);
  history->sources = sources;
  history->step = codec_rate > LOW_RATE ? codec_rate / LOW_RATE : 1;
  history->readable = (int64_t)INPUT_HISTORY_SECONDS * codec_rate / history->step;
  history->capacity = history->readable + (int64_t)SPARE_SECONDS * codec_rate / history->step;
  for (int source = 0; source < sources; source++) {
    history->rings[source] = mem_new_resident((size_t)history->capacity, sizeof(float));
  }
  return history;
}

void input_history_free(InputHistory *history) {
  for (int source = 0; history && source < history->sources; source++) {
    free(history->rings[source]);
  }
  free(history);
}

void input_history_write(InputHistory *history, const float *const sources[], size_t count) {
  int64_t written = history->written;
  for (size_t i = 0; i < count; i++) {
    for (int source = 0; source < history->sources; source++) {
      history->sums[source] += sources[source][i];
    }
    if (++history->summed < history->step) {
      continue;
    }
    const int64_t at = written++ % history->capacity;
    for (int source = 0; source < history->sources; source++) {
      history->rings[source][at] = history->sums[source] / (float)history->step;
      history->sums[source] = 0;
    }
    history->summed = 0;
  }
  history->written = written;
}

HistoryCopy input_history_copy(const InputHistory *history, int input, int64_t start, int64_t end) {
  const int64_t written = history->written;
  const int64_t oldest = written > history->readable ? written - history->readable : 0;
  const int64_t first = start / history->step > oldest ? start / history->step : oldest;
  const int64_t last = end / history->step < written ? end / history->step : written;
  HistoryCopy copy = {NULL, last > first ? (size_t)(last - first) : 0, first * history->step,
                      history->step};
  copy.samples = mem_new(copy.count + 1, sizeof(float));
  const InputSources from = input_sources(input);
  for (size_t i = 0; i < copy.count; i++) {
    const int64_t at = (first + (int64_t)i) % history->capacity;
    copy.samples[i] =
        history->rings[from.first][at] + (from.second >= 0 ? history->rings[from.second][at] : 0);
  }
  return copy;
}
