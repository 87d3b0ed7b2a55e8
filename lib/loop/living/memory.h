// SPDX-License-Identifier: MIT
// What another loop was playing at each moment of this loop's take, and how much its latest
// moments sound like each of them. Only making and clearing allocate; in between it belongs to the
// block thread, except for memory_save().
#pragma once

#include "base/bytes.h"
#include "loop/core/take.h"

/// In a longer take, only this many moments around the loop's own place are searched.
enum { MEMORY_SEARCHED = 1024 };

/// All zeros has no moments.
typedef struct {
  size_t count;
  BandRow *bands;   ///< [moment], in fixed point, which halves the work of a search.
  bool borrowed;    ///< `bands` are a take's, and never change.
  uint8_t *passes;  ///< How often each moment has been learned; 0 if it is unknown.
  float *scales;    ///< 1 over each moment's distance from the mean.
  float *matches;   ///< From -1 to 1: of the latest moments, ending on each of these.
  float sum[BANDS]; ///< Of the known moments.
  size_t known;
  size_t searched; ///< The first moment of the latest search.
  size_t rescaled; ///< Counts the scales that have been renewed.
} Memory;

Memory memory_make(size_t count);
/// One that knows a take's `bands`, which must outlive it, and cannot learn.
Memory memory_of(BandRow *bands, size_t count);
void memory_clear(Memory *memory);

/// Blends what was heard into a moment. What it held before fades over a few passes.
void memory_learn(Memory *memory, size_t moment, const float *bands);

/// Not for the block thread. Once many moments have been learned at a stroke.
void memory_settle(Memory *memory);

/// Moves the `matches` around the moment `near` on by one moment that was heard. They keep `kept`
/// of their past.
void memory_compare(Memory *memory, const float *bands, float kept, size_t near);
/// Sets `matches` to 0.
void memory_lose_place(Memory *memory);

/// Whether it has heard anything at that moment.
bool memory_knows(const Memory *memory, double moment);

/// The better match of the two moments around `moment`.
float memory_match_at(const Memory *memory, double moment);

/// The moment that matches best, to a fraction. Of those that are about equal, the one nearest to
/// `expected`.
double memory_best(const Memory *memory, double expected);

/// Any thread. Writes 64 bands and a count of passes for each moment, as 16-bit numbers.
void memory_save(const Memory *memory, Bytes *bytes);
/// Stretches `moments` that were saved over its own. Format 2 has floats, with bands from 0 to 1.
/// Accepts any bytes.
void memory_load(Memory *memory, ByteReader *reader, size_t moments, uint32_t format);
