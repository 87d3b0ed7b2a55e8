// SPDX-License-Identifier: MIT
// What a living loop plays, at speed 1. A lap has a *slot* for each cell of the take, at that
// cell's place, so attacks stay on the take's grid whatever sounds there. Whatever the slots hold,
// the lap can be read at any place and in any order, and has no click. Only making and clearing
// allocate; in between it belongs to the block thread.
#pragma once

#include "loop/living/grow.h"

typedef struct {
  size_t cell;
  GrownSound *sound; ///< Held; null if the cell plays as it is.
  bool strays;       ///< It is other music than the take has here, as others hear it.
  int64_t source;    ///< The sample of that sound, or of the take, at the slot's start.
  int64_t fade;      ///< Samples of the join, which ends as the slot starts.
  int64_t release; ///< Samples in which the slot before dies away, if this one starts too softly to
                   ///< hide it.
  float coherence; ///< The correlation between the join's two sides.
  float damped;    ///< From 0 to 1, as the join starts; by the slot's end it has swelled to full.
  bool joined;     ///< The join was made for what the slot before now holds.
} Slot;

typedef struct {
  const TakeAnalysis *analysis; ///< Borrowed.
  Slot *slots;                  ///< As many as there are cells.
} Lap;

/// The take as it was played.
Lap lap_make(const TakeAnalysis *analysis);
/// Leaves the sounds that it held to `queue`.
void lap_clear(Lap *lap, JobQueue *queue);

/// The sample of the take at which a slot's cell has got to when the slot ends.
static inline int64_t lap_source_end(const Lap *lap, size_t index) {
  const Slot *slot = &lap->slots[index];
  return (slot->sound ? lap->analysis->cells[slot->cell].start : slot->source) +
         lap->analysis->cells[index].length;
}

/// The share of a slot that `cell` would leave silent; over 1 if it cannot play there at all.
float lap_shortfall(const TakeAnalysis *analysis, size_t slot, size_t cell);

/// Puts a cell, or a `sound` grown from it, into a slot, and joins it to the slot before.
void lap_place(Lap *lap, size_t index, size_t cell, GrownSound *sound, JobQueue *queue);

/// Makes a slot's join if that is out of date. The next join is left alone, so a lap comes to rest.
void lap_settle(Lap *lap, size_t index);

/// Gives a slot its own cell again, as it was played.
void lap_restore(Lap *lap, size_t index, JobQueue *queue);

/// What sounds `at` samples from the start of any lap.
typedef struct {
  size_t slot;
  int64_t into;   ///< The slot.
  int64_t sample; ///< Of the take, that the sound is made from.
  int64_t music;  ///< The same if the slot strays; else the place itself, for which it stands.
} LapPlace;
LapPlace lap_locate(const Lap *lap, int64_t at);

/// With `sizes`, it reads what has been through the model, for which the take has this `pass`.
void lap_read(const Lap *lap, const LooperSizes *sizes, const ModelPass *pass, int channel,
              int64_t at, float *samples, size_t count);
