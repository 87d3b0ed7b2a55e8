// SPDX-License-Identifier: MIT
// What a loop has become. A lap has a *slot* for each cell of the take, at that cell's place, so
// attacks stay on the take's grid whichever cells play there. Its sound at any sample follows from
// the slots alone. Only making and clearing allocate; in between it belongs to the block thread.
#pragma once

#include "loop/living/material.h"

typedef struct {
  size_t cell;     ///< The one that the next lap inherits.
  float daring;    ///< From 0 to 1. Where less is allowed, the slot plays its own cell.
  size_t sounding; ///< The cell that plays this time.
  int64_t source;  ///< The sample of the take at the slot's start.
  int64_t after;   ///< Where the slot before ends in the take; the join was made for that.
  bool joined;     ///< False until the first slot has been reached from the last.
  int64_t fade;    ///< Samples of the join, which ends as the slot starts.
  float coherence; ///< The correlation between the join's two sides.
  float
      damped; ///< From 0 to 1, as the join starts; by the slot's end the sound has swelled to full.
} Slot;

typedef struct {
  const Material *material; ///< Borrowed.
  Slot *slots;              ///< As many as there are cells.
} Lap;

/// The take as it was played.
Lap lap_make(const Material *material);
void lap_clear(Lap *lap);

/// The longest that a join lasts.
#define LAP_JOIN_SECONDS 0.2

static inline size_t lap_next(const Lap *lap, size_t slot) {
  return slot + 1 < lap->material->cell_count ? slot + 1 : 0;
}

static inline size_t lap_previous(const Lap *lap, size_t slot) {
  return (slot > 0 ? slot : lap->material->cell_count) - 1;
}

/// The sample of the take at which a slot's sound ends.
static inline int64_t lap_source_end(const Lap *lap, size_t slot) {
  return lap->slots[slot].source + lap->material->cells[slot].length;
}

/// The share of a slot that `cell` would leave silent; over 1 if it cannot play there at all.
float lap_shortfall(const Lap *lap, size_t slot, size_t cell);

/// Sounds a cell in the slot at `index`, and joins it to the slot before.
void lap_place(Lap *lap, size_t index, size_t sounding);

/// Here and below, `at` counts samples from the start of any lap.
size_t lap_slot_at(const Lap *lap, int64_t at);
/// The sample of the take that sounds there.
int64_t lap_source_at(const Lap *lap, int64_t at);
void lap_read(const Lap *lap, int64_t at, float *samples, size_t count);
