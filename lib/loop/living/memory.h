// SPDX-License-Identifier: MIT
// What another loop was playing at each moment of this loop's take, and how much its latest
// moments sound like each of them. Only making and clearing allocate; in between it belongs to the
// block thread.
#pragma once

#include "loop/core/ear.h"

/// All zeros has no moments.
typedef struct {
  size_t count;
  int16_t (*bands)[EAR_BANDS]; ///< [moment], in fixed point, which halves the work of a search.
  float *passes;               ///< How often each moment has been learned; 0 if it is unknown.
  float *scales;               ///< 1 over each moment's distance from the mean.
  float *matches;              ///< From -1 to 1: of the latest moments, ending on each of these.
  float sum[EAR_BANDS];        ///< Of the known moments.
  size_t known;
  size_t rescaled; ///< The moment whose scale was renewed last.
} Memory;

Memory memory_make(size_t count);
void memory_clear(Memory *memory);

/// Blends what was heard into a moment. What it held before fades over a few passes.
void memory_learn(Memory *memory, size_t moment, const float *bands);

/// Once many moments have been learned at a stroke.
void memory_settle(Memory *memory);

/// Moves `matches` on by one moment that was heard. They keep `kept` of their past.
void memory_compare(Memory *memory, const float *bands, float kept);
/// Sets `matches` to 0.
void memory_lose_place(Memory *memory);

/// The better match of the two moments around `moment`.
float memory_match_at(const Memory *memory, double moment);

/// The moment that matches best, to a fraction. Of those that are about equal, the one nearest to
/// `expected`.
double memory_best(const Memory *memory, double expected);

enum { MEMORY_SAVED_VALUES = EAR_BANDS + 1 }; ///< For each moment.
void memory_save(const Memory *memory, float *values);
/// Stretches `moments` that were saved over its own. Accepts any finite values.
void memory_load(Memory *memory, const float *values, size_t moments);
