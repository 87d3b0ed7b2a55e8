// SPDX-License-Identifier: MIT
#include "loop/living/genome.h"

#include "base/mem.h"

#include <stdlib.h>

enum { WORDS = sizeof(Gene) / sizeof(uint32_t) };
enum { MOST_CHANGES = 160 }; // In a period; with more it ends early.
// After going back, the way forward stays open for this many periods, though the loop lives on.
enum { PATIENT_PERIODS = 4 };

Genome genome_make(const TakeAnalysis *analysis) {
  const size_t count = analysis->cell_count;
  const size_t room = count < MOST_CHANGES ? count : MOST_CHANGES;
  Genome genome = {.count = count,
                   .genes = mem_new_resident(count, sizeof(Gene)),
                   .readable = mem_new_resident(count * WORDS, sizeof(uint32_t)),
                   .changed_in = mem_new_resident(count, sizeof(uint32_t)),
                   .spell = 1,
                   .period_size = analysis_samples(analysis, GENOME_PERIOD_SECONDS),
                   .recent = mem_new_resident(room, sizeof(GeneChange)),
                   .period_room = room,
                   .past = mem_new_resident(room * GENOME_PERIODS, sizeof(GeneChange))};
  for (size_t slot = 0; slot < count; slot++) {
    genome_write(&genome, slot, &(Gene){recipe_plain(slot)});
  }
  return genome;
}

void genome_clear(Genome *genome) {
  free(genome->genes);
  free(genome->readable);
  free(genome->changed_in);
  free(genome->recent);
  free(genome->past);
}

void genome_write(Genome *genome, size_t slot, const Gene *gene) {
  uint32_t words[WORDS];
  memcpy(words, gene, sizeof words);
  memcpy(&genome->genes[slot], words, sizeof words);
  for (size_t i = 0; i < WORDS; i++) {
    atomic_store_explicit(genome->readable + slot * WORDS + i, words[i], memory_order_relaxed);
  }
}

Gene genome_read(const Genome *genome, size_t slot) {
  uint32_t words[WORDS];
  for (size_t i = 0; i < WORDS; i++) {
    words[i] = atomic_load_explicit(genome->readable + slot * WORDS + i, memory_order_relaxed);
  }
  Gene gene;
  memcpy(&gene, words, sizeof gene);
  return gene;
}

static GeneChange *past_change(const Genome *genome, size_t index) {
  return &genome->past[index % (genome->period_room * GENOME_PERIODS)];
}

static void start_period(Genome *genome) {
  genome->recent_count = 0;
  genome->spell++;
  genome->lived = 0;
}

// Keeps the recent changes, in place of any that had been gone back over. A period in which nothing
// changed leaves no trace, so that every step back is heard.
static void end_period(Genome *genome) {
  const size_t room = genome->period_room * GENOME_PERIODS;
  genome->periods++;
  for (size_t i = 0; i < genome->recent_count; i++) {
    if (genome->present - genome->oldest == room) {
      const uint32_t oldest = past_change(genome, genome->oldest)->period;
      while (past_change(genome, genome->oldest)->period == oldest) {
        genome->oldest++;
      }
    }
    genome->recent[i].period = genome->periods;
    *past_change(genome, genome->present++) = genome->recent[i];
    genome->newest = genome->present;
  }
  start_period(genome);
}

static void set_recipe(Genome *genome, size_t slot, const Recipe *recipe) {
  genome_write(genome, slot, &(Gene){*recipe, .chord = genome->genes[slot].chord});
}

void genome_inherit(Genome *genome, size_t slot, const Recipe *recipe) {
  const Recipe *before = &genome->genes[slot].recipe;
  if (genome->changed_in[slot] != genome->spell && !recipes_sound_alike(before, recipe)) {
    if (genome->recent_count == genome->period_room) {
      end_period(genome);
    }
    genome->changed_in[slot] = genome->spell;
    genome->recent[genome->recent_count++] = (GeneChange){(uint32_t)slot, 0, *before};
  }
  set_recipe(genome, slot, recipe);
}

void genome_live(Genome *genome, int64_t samples) {
  genome->lived += samples;
  if (genome->lived >=
      genome->period_size * (genome->present < genome->newest ? PATIENT_PERIODS : 1)) {
    end_period(genome);
  }
}

// Makes a change, or takes it back, so that it can be used the other way next.
static void exchange(Genome *genome, GeneChange *change) {
  const Recipe other = change->recipe;
  change->recipe = genome->genes[change->slot].recipe;
  set_recipe(genome, change->slot, &other);
}

static bool step_back(Genome *genome) {
  const size_t from = genome->present;
  while (genome->present > genome->oldest && past_change(genome, genome->present - 1)->period ==
                                                 past_change(genome, from - 1)->period) {
    exchange(genome, past_change(genome, --genome->present));
  }
  return genome->present < from;
}

bool genome_travel(Genome *genome, bool forward) {
  const size_t from = genome->present;
  if (from == genome->newest) {
    if (forward) {
      return false;
    }
    // A period that has hardly begun goes with the one before it.
    if (from > genome->oldest && genome->lived < genome->period_size / 2) {
      genome->periods = past_change(genome, from - 1)->period - 1;
    }
    end_period(genome);
    return step_back(genome);
  }
  // What has changed since the last step is dropped, so the steps fit the past again.
  const bool changed = genome->recent_count > 0;
  for (size_t i = 0; i < genome->recent_count; i++) {
    exchange(genome, &genome->recent[i]);
  }
  start_period(genome);
  while (forward && genome->present < genome->newest &&
         past_change(genome, genome->present)->period == past_change(genome, from)->period) {
    exchange(genome, past_change(genome, genome->present++));
  }
  return forward || step_back(genome) || changed;
}
