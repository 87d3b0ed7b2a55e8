// SPDX-License-Identifier: MIT
// The recipes that a living loop's next lap inherits, one for each slot, and those that it had in
// the last ten minutes. Only making and clearing allocate; in between it belongs to the block
// thread, except for genome_read().
#pragma once

#include "loop/living/form.h"

/// What is inherited in one slot. Scenes store it byte for byte.
typedef struct {
  Recipe recipe;
  Recipe offspring; ///< It takes the place of `recipe` once its sound has been made,
  uint32_t breeds;  ///< if this is 1.
  SlotChord chord;
} Gene;

typedef struct {
  uint32_t slot;
  uint32_t period;
  Recipe recipe; ///< The one that the slot does not have now: from before, or from after.
} GeneChange;

/// The past is kept in *periods*, each of which `back` undoes at once.
enum { GENOME_PERIOD_SECONDS = 15, GENOME_PERIODS = 41 };

typedef struct {
  size_t count;
  Gene *genes;                ///< Change them only through the functions below.
  _Atomic uint32_t *readable; ///< A copy, for other threads.
  uint32_t *changed_in;       ///< [slot]: the value of `spell` when it last changed.
  uint32_t spell;             ///< Grows whenever `recent` is emptied.
  int64_t period_size;        ///< Samples.
  int64_t lived;              ///< Samples since then.

  GeneChange *recent; ///< The first change of each slot in the period under way.
  size_t recent_count;
  size_t period_room; ///< Changes that a period can have.
  GeneChange *past;   ///< A ring. The next three count changes, without wrapping.
  size_t oldest, present, newest;
  uint32_t periods; ///< That have ended.
} Genome;

Genome genome_make(const TakeAnalysis *analysis);
void genome_clear(Genome *genome);

/// Gives a slot another recipe, and drops any offspring.
void genome_inherit(Genome *genome, size_t slot, const Recipe *recipe);
/// Sets a whole gene, and leaves no trace in the past.
void genome_write(Genome *genome, size_t slot, const Gene *gene);
/// Any thread. It may be torn between two changes, so check it before use.
Gene genome_read(const Genome *genome, size_t slot);

/// Lets time pass.
void genome_live(Genome *genome, int64_t samples);
/// Goes back or forward by one period. False if there is none.
bool genome_travel(Genome *genome, bool forward);
