// SPDX-License-Identifier: MIT
#include "loop/living/lap.h"

#include "base/mem.h"
#include "loop/core/vector.h"

#include <stdlib.h>

// A slot with no attack may start this much early in its cell, to meet the waveform before it.
// That is a period of the lowest string.
static const double MOST_LAG_SECONDS = 0.0125;
// A cell that is too short for its slot is damped, as by a hand.
static const double DAMPING_SECONDS = 0.01;

static int64_t least(int64_t a, int64_t b) {
  return a < b ? a : b;
}

Lap lap_make(const Material *material) {
  Lap lap = {material, mem_new_resident(material->cell_count, sizeof(Slot))};
  for (size_t slot = 0; slot < material->cell_count; slot++) {
    const int64_t start = material->cells[slot].start;
    lap.slots[slot] =
        (Slot){.cell = slot, .sounding = slot, .source = start, .after = start, .joined = slot > 0};
  }
  // It starts at full strength, and its seam is made when that comes near.
  lap.slots[0].fade = TAKE_SEAM;
  lap.slots[0].coherence = 1.0F;
  return lap;
}

void lap_clear(Lap *lap) {
  free(lap->slots);
}

float lap_shortfall(const Lap *lap, size_t slot, size_t cell) {
  const Cell *cells = lap->material->cells;
  const int64_t missing = cells[slot].length - cells[cell].room;
  // Only an attack can follow a silence without a join being heard.
  if (cells[cell].attack != cells[slot].attack ||
      (missing > 0 && !cells[lap_next(lap, slot)].attack)) {
    return 2.0F;
  }
  return missing > 0 ? (float)missing / (float)cells[slot].length : 0.0F;
}

// Moves a slot's source back to where its lead-in is most like the sound that it takes over from.
static void align(const Lap *lap, Slot *slot, int64_t most_lag) {
  enum { STEP = 4, MOST_COMPARED = 2048 };
  const float *samples = lap->material->take->samples;
  const size_t count = (size_t)least(slot->fade, MOST_COMPARED);
  const int64_t back = (slot->fade + (int64_t)count) / 2; // The middle of the join.
  const float *old = samples + least(slot->after, lap->material->take->size.length) - back;
  const float old_norm = vector_norm(old, count);
  const int64_t start = slot->source;
  slot->coherence = 0.0F;
  for (int64_t lag = 0; lag <= most_lag; lag += STEP) {
    const float *new = samples + start - lag - back;
    const float coherence =
        vector_dot(old, new, count) / (old_norm * vector_norm(new, count) + 1e-20F);
    if (coherence > slot->coherence) {
      slot->coherence = coherence;
      slot->source = start - lag;
    }
  }
}

// A louder sound with no attack swells in, since even a fade to it would be heard as an entry.
static float damping_for(const Lap *lap, const Slot *slot) {
  const Take *take = lap->material->take;
  const size_t count = (size_t)slot->fade / 2;
  const float old =
      vector_norm(take->samples + least(slot->after, take->size.length) - count, count);
  const float new = vector_norm(take->samples + slot->source - count, count);
  return new > old ? 1.0F - old / new : 0.0F;
}

void lap_place(Lap *lap, size_t index, size_t sounding) {
  const Material *material = lap->material;
  const Cell *cell = &material->cells[sounding];
  const size_t previous = lap_previous(lap, index);
  const int64_t after = lap_source_end(lap, previous);
  Slot *slot = &lap->slots[index];
  if (slot->sounding == sounding && slot->after == after && slot->joined) {
    return;
  }
  *slot = (Slot){slot->cell,     slot->daring,  sounding, .source = cell->start,
                 .after = after, .joined = true};
  const int64_t most_lag =
      cell->attack ? 0 : least(material_samples(material, MOST_LAG_SECONDS), cell->lead_in / 2);
  if (after <= cell->start && after >= cell->start - most_lag) {
    slot->source = after; // The sound simply goes on.
    return;
  }
  const int64_t before = material->cells[previous].length;
  const int64_t long_fade = least(material_samples(material, LAP_JOIN_SECONDS),
                                  least(cell->lead_in - most_lag, before * 3 / 4));
  if (long_fade <= TAKE_SEAM) {
    slot->fade = least(TAKE_SEAM, before);
    slot->coherence = 1.0F;
  } else {
    slot->fade = long_fade;
    align(lap, slot, most_lag);
    slot->damped = cell->attack ? 0.0F : damping_for(lap, slot);
  }
}

size_t lap_slot_at(const Lap *lap, int64_t at) {
  return material_cell_at(lap->material, wrapped(at, lap->material->take->size.length));
}

static int64_t room_end(const Lap *lap, size_t slot) {
  const Cell *cell = &lap->material->cells[lap->slots[slot].sounding];
  return cell->start + cell->room;
}

int64_t lap_source_at(const Lap *lap, int64_t at) {
  const size_t slot = lap_slot_at(lap, at);
  const int64_t within = wrapped(at, lap->material->take->size.length);
  return least(lap->slots[slot].source + within - lap->material->cells[slot].start,
               room_end(lap, slot));
}

static float swell(const Lap *lap, size_t index, int64_t into) {
  const Slot *slot = &lap->slots[index];
  const int64_t length = lap->material->cells[index].length;
  return 1.0F - slot->damped * (float)(length - into) / (float)(length + slot->fade);
}

static void read_slot(const Lap *lap, size_t slot, int64_t into, float *samples, int64_t count) {
  const float *audio = lap->material->take->samples;
  const int64_t first = lap->slots[slot].source + into;
  const int64_t end = room_end(lap, slot);
  const int64_t damping =
      lap_source_end(lap, slot) > end ? material_samples(lap->material, DAMPING_SECONDS) : 0;
  for (int64_t i = 0; i < count; i++) {
    const int64_t left = end - first - i;
    samples[i] = left > damping ? audio[first + i]
                 : left > 0     ? audio[first + i] * (float)left / (float)damping
                                : 0.0F;
  }
  for (int64_t i = 0; lap->slots[slot].damped > 0.0F && i < count; i++) {
    samples[i] *= swell(lap, slot, into + i);
  }
  const Slot *next = &lap->slots[lap_next(lap, slot)];
  const int64_t slot_left = lap->material->cells[slot].length - into;
  for (int64_t i = slot_left > next->fade ? slot_left - next->fade : 0; i < count; i++) {
    const float old = (float)(slot_left - i) / (float)(next->fade + 1);
    const float new =
        audio[next->source - (slot_left - i)] * swell(lap, lap_next(lap, slot), i - slot_left);
    // Keeps the power even, however alike the two sides are.
    const float power = 1.0F - 2.0F * old * (1.0F - old) * (1.0F - next->coherence);
    samples[i] = (new + (samples[i] - new) * old) / sqrtf(power);
  }
}

void lap_read(const Lap *lap, int64_t at, float *samples, size_t count) {
  for (int64_t done = 0; done < (int64_t)count;) {
    const int64_t within = wrapped(at + done, lap->material->take->size.length);
    const size_t slot = material_cell_at(lap->material, within);
    const Cell *own = &lap->material->cells[slot];
    const int64_t run = least((int64_t)count - done, own->start + own->length - within);
    read_slot(lap, slot, within - own->start, samples + done, run);
    done += run;
  }
}
