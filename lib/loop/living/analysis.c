// SPDX-License-Identifier: MIT
#include "loop/living/analysis.h"

#include "base/mem.h"
#include "loop/living/notes.h"

#include <stdlib.h>

// A note stays whole up to this length, unless it is most of the take. A longer one is cut evenly.
static const double LONGEST_NOTE_SECONDS = 2.0;
static const double LONGEST_PART_SECONDS = 2.0;
// A short take is cut finer, so that it has cells to exchange, but not finer than this.
static const double FINEST_CUT_SECONDS = 0.25;
// How long a pick's noise lasts, which must not be heard again in a lead-in.
static const double ATTACK_SECONDS = 0.06;
static const double SOFT_START_SECONDS = 0.02;
// A chord enters if, over this many moments on each side of its start, its power rises by this
// factor, or its bands are less alike than this.
enum { ENTRY_MOMENTS = 4 };
static const float ENTRY_RISE = 1.6F;
static const float ENTRY_LIKENESS = 0.93F;
enum { LEAST_CELLS = 3, CELLS_AROUND = 96, CELLS_NEAR = 8 };

static void add_moment(Moment *sum, const Moment *moment, float weight) {
  vector_add(sum->bands, moment->bands, weight, BANDS);
  vector_add(sum->classes, moment->classes, weight, PITCH_CLASSES);
  vector_add(sum->octaves, moment->octaves, weight, OCTAVES);
  sum->power += weight * moment->power;
}

static void measure_moments(TakeAnalysis *analysis, const Waveform *mono) {
  const size_t count = analysis->take->moments;
  MomentMeter *meter = moment_meter_new(analysis->rate);
  analysis->moments = mem_new(count, sizeof(Moment));
  for (size_t i = 0; i < count; i++) {
    moment_measure_at(meter, mono, take_moment_sample(analysis->take, (double)i),
                      &analysis->moments[i]);
    add_moment(&analysis->mean, &analysis->moments[i], 1.0F / (float)count);
  }
  moment_meter_free(meter);
}

// A drone may have faint ticks that count as attacks, though its sound goes straight on through
// them.
static bool enters(const TakeAnalysis *analysis, const Cell *cell) {
  Moment before = {0};
  Moment after = {0};
  for (int64_t step = 2; step < 2 + ENTRY_MOMENTS; step++) {
    const int64_t reach = step * sizes_moment(analysis->rate);
    const Moment *earlier = analysis_moment_at(analysis, cell->start - reach);
    const Moment *later = analysis_moment_at(analysis, cell->start + reach);
    add_moment(&before, earlier, 1.0F);
    add_moment(&after, later, 1.0F);
  }
  return cell->starts_note &&
         (cell->pitch > 0.0F || !cell->pitched || after.power > ENTRY_RISE * before.power ||
          vector_cosine(before.bands, after.bands, BANDS) < ENTRY_LIKENESS);
}

static void describe(const TakeAnalysis *analysis, const Waveform *mono, PowerSpectrum *spectrum,
                     Cell *cell) {
  enum { PROBES = 24 };
  // The window of a moment at the very end would reach into the next cell.
  const int64_t heard = cell->length - analysis_samples(analysis, 0.02);
  Moment mean = {0};
  for (int64_t probe = 1; probe <= PROBES; probe++) {
    add_moment(&mean, analysis_moment_at(analysis, cell->start + heard * probe / (PROBES + 1)),
               1.0F / PROBES);
  }
  vector_add(cell->classes, mean.classes, 1.0F, PITCH_CLASSES);
  vector_add(cell->octaves, mean.octaves, 1.0F, OCTAVES);
  cell->power = waveform_power(mono, cell->start, cell->length);
  const Pitch pitch =
      pitch_measure(spectrum, mono, cell->start, cell->length, analysis->rate, &cell->timbre);
  cell->pitched = pitch.pitched;
  cell->pitch = pitch.pitch;
  cell->enters = enters(analysis, cell);
}

// A strong attack hides a quick join. Among notes that ring on, one would be heard as a click.
static int64_t note_lead_in(const TakeAnalysis *analysis, const Waveform *mono, const Cell *cell) {
  const int64_t soft = analysis_samples(analysis, SOFT_START_SECONDS);
  if (cell->lead_in < soft || cell->length < soft) {
    return 0;
  }
  const float before = waveform_power(mono, cell->start - soft, soft);
  return !cell->attack || before > 0.5F * waveform_power(mono, cell->start, soft) ? soft : 0;
}

typedef struct {
  TakeAnalysis *analysis;
  const Waveform *mono;
  const int64_t *cuts, *cuts_end; // That are asked for, and still to come.
  int64_t calm;                   // The sample from which no attack is heard before the next note.
} Cutting;

// Where the cell that starts at `from` ends. Cuts that were asked for replace the even ones.
static int64_t cell_end(Cutting *cutting, int64_t from, int64_t start, int64_t end) {
  const TakeAnalysis *analysis = cutting->analysis;
  const int64_t near = analysis_samples(analysis, NOTE_LEAST_SECONDS);
  if (cutting->cuts_end) {
    while (cutting->cuts < cutting->cuts_end && *cutting->cuts < from + near) {
      cutting->cuts++;
    }
    return cutting->cuts < cutting->cuts_end && *cutting->cuts <= end - near ? *cutting->cuts : end;
  }
  const double seconds = (double)analysis->length / analysis->rate;
  const double whole = fmin(LONGEST_NOTE_SECONDS, fmax(seconds / 2, FINEST_CUT_SECONDS));
  const int64_t part = analysis_samples(
      analysis, fmin(LONGEST_PART_SECONDS, fmax(seconds / LEAST_CELLS, FINEST_CUT_SECONDS)));
  const int64_t parts = (end - from + part - 1) / part;
  return end - start <= analysis_samples(analysis, whole) ? end : from + (end - from) / parts;
}

static void add_note(Cutting *cutting, NoteStart note, bool starts_note, int64_t end) {
  TakeAnalysis *analysis = cutting->analysis;
  const int64_t calm =
      starts_note ? note.sample + analysis_samples(analysis, ATTACK_SECONDS) : cutting->calm;
  for (int64_t from = note.sample; from < end;) {
    analysis->cells = mem_grow(analysis->cells, analysis->cell_count, sizeof(Cell));
    Cell *cell = &analysis->cells[analysis->cell_count++];
    cell->start = from;
    cell->length = cell_end(cutting, from, note.sample, end) - from;
    cell->room = end - from;
    cell->starts_note = starts_note && from == note.sample;
    cell->attack = cell->starts_note && note.attack;
    cell->lead_in = larger(from - (from == note.sample ? cutting->calm : calm), 0);
    if (cell->starts_note) {
      cell->lead_in = note_lead_in(analysis, cutting->mono, cell);
    }
    from += cell->length;
  }
  cutting->calm = calm;
}

static void cut(Cutting *cutting) {
  const TakeAnalysis *analysis = cutting->analysis;
  const int64_t shortest = analysis_samples(analysis, NOTE_LEAST_SECONDS);
  const int64_t noise = analysis_samples(analysis, ATTACK_SECONDS);
  size_t count = 0;
  NoteStart *starts = notes_find(analysis->take, cutting->mono, analysis->moments,
                                 analysis->mean.power, analysis->rate, &count);
  NoteStart note = {0};
  bool starts_note = false;
  for (const NoteStart *next = starts; next < starts + count; next++) {
    if (next->sample < -noise) {
      cutting->calm = next->sample + noise;
    } else if (next->sample < shortest) {
      starts_note = true;
      note.attack = next->attack;
    } else if (next->sample >= note.sample + shortest &&
               next->sample <= analysis->length - shortest / 5) {
      add_note(cutting, note, starts_note, next->sample);
      note = *next;
      starts_note = true;
    }
  }
  add_note(cutting, note, starts_note, analysis->length);
  free(starts);
}

// The mean of the notes' timbres, in which loud and long ones count most.
static void sum_up(TakeAnalysis *analysis) {
  float envelope[TIMBRE_STAGES] = {0};
  float harmonics[TIMBRE_HARMONICS] = {0};
  float weights[2] = {1e-20F, 1e-20F};
  for (const Cell *cell = analysis->cells; cell < analysis->cells + analysis->cell_count; cell++) {
    const float weight = sqrtf(cell->power) * (float)cell->length / (float)analysis->rate;
    weights[0] += cell->starts_note ? weight : 0.0F;
    weights[1] += cell->pitch > 0.0F ? weight : 0.0F;
    for (int i = 0; cell->starts_note && i < TIMBRE_STAGES; i++) {
      envelope[i] += weight * (float)cell->timbre.envelope[i];
    }
    for (int i = 0; cell->pitch > 0.0F && i < TIMBRE_HARMONICS; i++) {
      harmonics[i] += weight * (float)cell->timbre.harmonics[i];
    }
    vector_add(analysis->classes, cell->classes, cell->pitched ? (float)cell->length : 0.0F,
               PITCH_CLASSES);
  }
  const float whole = fmaxf(vector_sum(analysis->classes, PITCH_CLASSES),
                            0.3F * analysis->mean.power * (float)analysis->length + 1e-20F);
  for (int i = 0; i < PITCH_CLASSES; i++) {
    analysis->classes[i] /= whole;
  }
  for (int i = 0; i < TIMBRE_STAGES; i++) {
    analysis->timbre.envelope[i] = (int8_t)roundf(envelope[i] / weights[0]);
  }
  for (int i = 0; i < TIMBRE_HARMONICS; i++) {
    analysis->timbre.harmonics[i] = (int8_t)roundf(harmonics[i] / weights[1]);
  }
}

TakeAnalysis analysis_make(const Take *take, int rate, const int64_t *cuts, size_t cut_count) {
  TakeAnalysis analysis = {.take = take, .rate = rate, .length = take->audio.length};
  Waveform mixed = take->audio.channels > 1 ? waveform_mix_down(&take->audio) : (Waveform){0};
  const Waveform *mono = take->audio.channels > 1 ? &mixed : &take->audio;
  measure_moments(&analysis, mono);
  cut(&(Cutting){&analysis, mono, cuts, cut_count > 0 ? cuts + cut_count : NULL, -mono->pre_roll});
  PowerSpectrum spectrum = pitch_spectrum_make(rate);
  for (size_t cell = 0; cell < analysis.cell_count; cell++) {
    describe(&analysis, mono, &spectrum, &analysis.cells[cell]);
  }
  spectrum_clear(&spectrum);
  waveform_clear(&mixed);
  sum_up(&analysis);
  return analysis;
}

void analysis_clear(TakeAnalysis *analysis) {
  free(analysis->moments);
  free(analysis->cells);
}

size_t analysis_cell_at(const TakeAnalysis *analysis, int64_t at) {
  const int64_t sample = wrapped(at, analysis->length);
  size_t low = 0;
  for (size_t high = analysis->cell_count; high - low > 1;) {
    const size_t middle = (low + high) / 2;
    *(analysis->cells[middle].start <= sample ? &low : &high) = middle;
  }
  return low;
}

const Moment *analysis_moment_at(const TakeAnalysis *analysis, int64_t sample) {
  const int64_t moment = llround(take_moment_at(analysis->take, sample));
  return &analysis->moments[smaller(larger(moment, 0), (int64_t)analysis->take->moments - 1)];
}

static CellRange range_of(const TakeAnalysis *analysis, size_t middle, size_t size) {
  const int64_t spare = larger((int64_t)analysis->cell_count - (int64_t)size, 0);
  const size_t first = (size_t)smaller(larger((int64_t)middle - (int64_t)size / 2, 0), spare);
  return (CellRange){first, spare > 0 ? first + size : analysis->cell_count};
}

CellRange analysis_around(const TakeAnalysis *analysis, size_t slot) {
  return range_of(analysis, slot, CELLS_AROUND);
}

size_t analysis_nearest_cell(const TakeAnalysis *analysis, int64_t sample, size_t like) {
  const Cell *cells = analysis->cells;
  const int64_t within = smaller(larger(sample, 0), analysis->length - 1);
  const CellRange range = range_of(analysis, analysis_cell_at(analysis, within), CELLS_NEAR);
  size_t nearest = like;
  for (size_t i = range.first; i < range.end; i++) {
    if (cells[i].starts_note == cells[like].starts_note &&
        llabs(cells[i].start - sample) < llabs(cells[nearest].start - sample)) {
      nearest = i;
    }
  }
  return nearest;
}

int64_t analysis_to_attack(const TakeAnalysis *analysis, int64_t at) {
  size_t cell = analysis_cell_at(analysis, at);
  int64_t distance = analysis->cells[cell].start - wrapped(at, analysis->length);
  for (int step = 0; step < CELLS_NEAR; step++, cell = analysis_next(analysis, cell)) {
    if (distance >= 0 && analysis->cells[cell].attack) {
      return distance;
    }
    distance += analysis->cells[cell].length;
  }
  return 2 * analysis->length;
}
