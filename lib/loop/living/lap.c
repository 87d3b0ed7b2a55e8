// SPDX-License-Identifier: MIT
#include "loop/living/lap.h"

#include "base/mem.h"

#include <stdlib.h>

// A slot with no attack may start this much early in its cell, to meet the waveform before it.
// That is a period of the lowest string.
static const double MOST_LAG_SECONDS = 0.0125;
// A cell that is too short for its slot is damped, as by a hand.
static const double DAMPING_SECONDS = 0.01;
static const double HIDING_SECONDS = 0.025; // Over which the two sides of an attack are compared.

void lap_restore(Lap *lap, size_t index, JobQueue *queue) {
  held_drop(lap->slots[index].sound, queue);
  lap->slots[index] = (Slot){
      .cell = index, .source = lap->analysis->cells[index].start, .fade = SEAM, .coherence = 1.0F};
}

Lap lap_make(const TakeAnalysis *analysis) {
  Lap lap = {analysis, mem_new_resident(analysis->cell_count, sizeof(Slot))};
  for (size_t slot = 0; slot < analysis->cell_count; slot++) {
    lap_restore(&lap, slot, NULL);
  }
  return lap;
}

void lap_clear(Lap *lap, JobQueue *queue) {
  for (size_t slot = 0; slot < lap->analysis->cell_count; slot++) {
    held_drop(lap->slots[slot].sound, queue);
  }
  free(lap->slots);
}

float lap_shortfall(const TakeAnalysis *analysis, size_t slot, size_t cell) {
  const Cell *cells = analysis->cells;
  const int64_t missing = cells[slot].length - cells[cell].room;
  // Only an attack can follow a silence without a join being heard.
  if (cells[cell].starts_note != cells[slot].starts_note ||
      (missing > 0 && !cells[analysis_next(analysis, slot)].attack)) {
    return 2.0F;
  }
  return missing > 0 ? (float)missing / (float)cells[slot].length : 0.0F;
}

static const Waveform *audio_of(const Lap *lap, const Slot *slot) {
  return slot->sound ? &slot->sound->audio : &lap->analysis->take->audio;
}

// The two sides of a join, each pointing at the sample where the slot starts.
typedef struct {
  const float *old[LOOPER_MAX_CHANNELS];
  const float *new[LOOPER_MAX_CHANNELS];
  int channels;
} JoinSides;

static float product(const float *const a[], int64_t a_at, const float *const b[], int64_t b_at,
                     int channels, int64_t count) {
  float sum = 0.0F;
  for (int channel = 0; channel < channels; channel++) {
    sum += vector_dot(a[channel] + a_at, b[channel] + b_at, (size_t)count);
  }
  return sum;
}

// Moves a slot's source back to where its lead-in is most like the sound that it takes over from.
static int64_t align(const JoinSides *sides, Slot *slot, int64_t most_lag) {
  enum { STEP = 4, MOST_COMPARED = 2048 };
  const int64_t count = smaller(slot->fade, MOST_COMPARED);
  const int64_t at = -(slot->fade + count) / 2; // The middle of the join.
  const float old = product(sides->old, at, sides->old, at, sides->channels, count);
  int64_t best = 0;
  slot->coherence = 0.0F;
  for (int64_t lag = 0; lag <= most_lag && slot->coherence < 0.9999F; lag += STEP) {
    const float new = product(sides->new, at - lag, sides->new, at - lag, sides->channels, count);
    const float coherence = product(sides->old, at, sides->new, at - lag, sides->channels, count) /
                            (sqrtf(old) * sqrtf(new) + 1e-20F);
    if (coherence > slot->coherence) {
      slot->coherence = fminf(coherence, 1.0F);
      best = lag;
    }
  }
  return best;
}

// A louder sound with no attack swells in, since even a fade to it would be heard as an entry.
static float damping_for(const JoinSides *sides, int64_t lag, int64_t count) {
  const float old = product(sides->old, -count, sides->old, -count, sides->channels, count);
  const int64_t at = -lag - count;
  const float new = product(sides->new, at, sides->new, at, sides->channels, count);
  return new > 1.05F * old ? 1.0F - sqrtf(old / new) : 0.0F;
}

// An attack hides the end of the sound before it. A swell or a rest does not, so that sound is
// damped.
static int64_t release_for(const Lap *lap, size_t previous, size_t index) {
  const TakeAnalysis *analysis = lap->analysis;
  const Slot *before = &lap->slots[previous];
  const Slot *slot = &lap->slots[index];
  const int64_t length = analysis->cells[previous].length;
  const int64_t count = smaller(analysis_samples(analysis, HIDING_SECONDS),
                                smaller(length, analysis->cells[index].length));
  const int64_t end = smaller(before->source + length, audio_of(lap, before)->length);
  const float old = waveform_power(audio_of(lap, before), end - count, count);
  const float new = waveform_power(audio_of(lap, slot), slot->source,
                                   smaller(count, audio_of(lap, slot)->length - slot->source));
  const bool played =
      !before->sound && !slot->sound && analysis_next(analysis, before->cell) == slot->cell;
  const double share = played ? 0.0 : fmax(1.0 - 2.0 * sqrtf(new / (old + 1e-20F)), 0.0);
  return smaller(analysis_samples(analysis, share * share * LONGEST_JOIN_SECONDS), length / 2);
}

static void join(Lap *lap, size_t index) {
  const TakeAnalysis *analysis = lap->analysis;
  Slot *slot = &lap->slots[index];
  const Cell *cell = &analysis->cells[slot->cell];
  const size_t previous = analysis_previous(analysis, index);
  const Slot *before = &lap->slots[previous];
  const int64_t before_length = analysis->cells[previous].length;
  const int64_t most_lag =
      cell->starts_note ? 0
                        : smaller(analysis_samples(analysis, MOST_LAG_SECONDS), cell->lead_in / 2);
  const int64_t long_fade = smaller(analysis_samples(analysis, LONGEST_JOIN_SECONDS),
                                    smaller(cell->lead_in - most_lag, before_length * 3 / 4));
  const int64_t after = lap_source_end(lap, previous);
  *slot = (Slot){slot->cell,
                 slot->sound,
                 slot->strays,
                 slot->sound ? 0 : cell->start,
                 .fade = smaller(larger(long_fade, SEAM), before_length),
                 .joined = true};
  if (!slot->sound && !before->sound && after <= cell->start && after >= cell->start - most_lag) {
    slot->source = after; // The sound simply goes on.
  } else if (long_fade <= SEAM) {
    slot->coherence = 1.0F;
  } else {
    const Waveform *old = audio_of(lap, before);
    const Waveform *new = audio_of(lap, slot);
    const int64_t end = smaller(before->source + before_length, old->length);
    const JoinSides sides = {{old->planes[0] + end, old->planes[1] + end},
                             {new->planes[0] + slot->source, new->planes[1] + slot->source},
                             old->channels};
    const int64_t lag = align(&sides, slot, most_lag);
    slot->source -= lag;
    slot->damped = cell->starts_note ? 0.0F : damping_for(&sides, lag, slot->fade / 2);
  }
  slot->release = cell->starts_note ? release_for(lap, previous, index) : 0;
}

void lap_settle(Lap *lap, size_t index) {
  if (!lap->slots[index].joined) {
    join(lap, index);
  }
}

void lap_place(Lap *lap, size_t index, size_t cell, GrownSound *sound, JobQueue *queue) {
  Slot *slot = &lap->slots[index];
  const Slot was = *slot;
  if (was.cell == cell && was.sound == sound && was.joined) {
    return;
  }
  slot->cell = cell;
  slot->sound = held_share(sound);
  held_drop(was.sound, queue);
  slot->source = sound ? 0 : lap->analysis->cells[cell].start;
  join(lap, index);
  const size_t next = analysis_next(lap->analysis, index);
  if (next != index && (was.cell != cell || was.sound != sound || was.source != slot->source)) {
    lap->slots[next].joined = false;
  }
}

// The sample of a slot's audio beyond which it has nothing to play.
static int64_t room_end(const Lap *lap, const Slot *slot) {
  const Cell *cell = &lap->analysis->cells[slot->cell];
  return slot->sound ? slot->sound->audio.length : cell->start + cell->room;
}

LapPlace lap_locate(const Lap *lap, int64_t at) {
  const TakeAnalysis *analysis = lap->analysis;
  const size_t index = analysis_cell_at(analysis, at);
  const Slot *slot = &lap->slots[index];
  const Cell *cell = &analysis->cells[slot->cell];
  const int64_t into = wrapped(at, analysis->length) - analysis->cells[index].start;
  const int64_t start = slot->sound ? cell->start : slot->source;
  const int64_t sample = smaller(start + into, cell->start + cell->room);
  return (LapPlace){index, into, sample, slot->strays ? sample : wrapped(at, analysis->length)};
}

typedef struct {
  const Lap *lap;
  const LooperSizes *sizes;
  const ModelPass *pass;
  int channel;
} LapReading;

// A slot is heard through the model once all of it has been through.
static const float *samples_of(const LapReading *reading, size_t index) {
  const Slot *slot = &reading->lap->slots[index];
  const Waveform *decoded =
      reading->sizes
          ? model_pass_audio(slot->sound ? slot->sound->pass : reading->pass, reading->sizes,
                             slot->source + reading->lap->analysis->cells[index].length)
          : NULL;
  return (decoded ? decoded : audio_of(reading->lap, slot))->planes[reading->channel];
}

static float swell(const Lap *lap, size_t index, int64_t into) {
  const Slot *slot = &lap->slots[index];
  const int64_t length = lap->analysis->cells[index].length;
  return 1.0F - slot->damped * (float)(length - into) / (float)(length + slot->fade);
}

static void read_slot(const LapReading *reading, size_t index, int64_t into, float *samples,
                      int64_t count) {
  const Lap *lap = reading->lap;
  const Slot *slot = &lap->slots[index];
  const float *audio = samples_of(reading, index);
  const int64_t length = lap->analysis->cells[index].length;
  const int64_t first = slot->source + into;
  const int64_t end = room_end(lap, slot);
  const int64_t damping =
      slot->source + length > end ? analysis_samples(lap->analysis, DAMPING_SECONDS) : 0;
  const int64_t whole = smaller(larger(end - damping - first, 0), count);
  memcpy(samples, audio + smaller(first, end), (size_t)whole * sizeof *samples);
  for (int64_t i = whole; i < count; i++) {
    const int64_t left = end - first - i;
    samples[i] = left > 0 ? audio[first + i] * (float)left / (float)damping : 0.0F;
  }
  for (int64_t i = 0; slot->damped > 0.0F && i < count; i++) {
    samples[i] *= swell(lap, index, into + i);
  }
  const size_t next_index = analysis_next(lap->analysis, index);
  const Slot *next = &lap->slots[next_index];
  const float *next_audio = samples_of(reading, next_index);
  if (next_audio == audio && next->source == slot->source + length && next->damped == 0.0F &&
      damping == 0) {
    return;
  }
  const int64_t slot_left = length - into;
  for (int64_t i = larger(slot_left - next->release, 0); i < count; i++) {
    samples[i] *= eased((float)(slot_left - i) / (float)next->release);
  }
  for (int64_t i = larger(slot_left - next->fade, 0); i < count; i++) {
    const float old = (float)(slot_left - i) / (float)(next->fade + 1);
    const float new =
        next_audio[next->source - (slot_left - i)] * swell(lap, next_index, i - slot_left);
    // Keeps the power even, however alike the two sides are.
    const float power = 1.0F - 2.0F * old * (1.0F - old) * (1.0F - next->coherence);
    samples[i] = (new + (samples[i] - new) * old) / sqrtf(power);
  }
}

void lap_read(const Lap *lap, const LooperSizes *sizes, const ModelPass *pass, int channel,
              int64_t at, float *samples, size_t count) {
  const LapReading reading = {lap, sizes, pass, channel};
  for (int64_t done = 0; done < (int64_t)count;) {
    const LapPlace place = lap_locate(lap, at + done);
    const int64_t run =
        smaller((int64_t)count - done, lap->analysis->cells[place.slot].length - place.into);
    read_slot(&reading, place.slot, place.into, samples + done, run);
    done += run;
  }
}
