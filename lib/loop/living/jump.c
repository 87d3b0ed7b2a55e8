// SPDX-License-Identifier: MIT
#include "loop/living/jump.h"

static const double MOST_CUT = 0.4; // The share of a note that may be lost at its end.
// A chord or a noise that goes on for longer than this may be left or entered anywhere.
static const double LONGEST_WAIT_SECONDS = 0.3;

// The note that sounds at a place, in the direction of play.
typedef struct {
  const Cell *cell;
  double left;   // Samples of time until it ends,
  double length; // and that it lasts.
} SoundingNote;

static SoundingNote note_at(const TakeAnalysis *analysis, double place, double speed) {
  const int64_t within = wrapped((int64_t)floor(place), analysis->length);
  const Cell *cell = &analysis->cells[analysis_cell_at(analysis, within)];
  const int64_t start = cell->starts_note ? cell->start : cell->start - cell->lead_in;
  const int64_t end = cell->start + cell->room;
  const int64_t left = speed > 0.0 ? end - within : within - start;
  return (SoundingNote){cell, (double)left / fabs(speed), (double)(end - start) / fabs(speed)};
}

bool jump_between_notes(const TakeAnalysis *analysis, const Motion *motion, int64_t from,
                        int64_t by, double longest_rest, Jump *jump) {
  const int64_t splice = analysis_samples(analysis, JUMP_SPLICE_SECONDS);
  const double wait = LONGEST_WAIT_SECONDS * analysis->rate;
  const double place = motion_place(motion, from + splice);
  const SoundingNote old = note_at(analysis, place, motion->speed);
  const SoundingNote new = note_at(analysis, place + (double)by, motion->speed);
  const bool old_is_free = old.cell->pitch == 0.0F && (old.left > wait || !old.cell->pitched);
  const bool new_is_free = new.cell->pitch == 0.0F && new.left > wait;
  const bool same_note = old.cell->start + old.cell->room == new.cell->start + new.cell->room;
  const double first = fmin(old.left, new.left);
  *jump = (Jump){from + (int64_t)first, by, INT64_MIN};
  if (first > wait && (same_note || (old_is_free && new_is_free))) {
    jump->at = from;
    return true;
  }
  if (new.left <= old.left) {
    return old_is_free || old.left - new.left <= MOST_CUT *old.length;
  }
  // Its own note ends first. Going back within that note only makes it longer, unless that would
  // play its attack again.
  const double gap = new.left - old.left;
  if (same_note ? gap <= (1.0 - MOST_CUT) * old.length : new_is_free) {
    return true;
  }
  jump->rests_until = jump->at + (int64_t)gap;
  return gap <= longest_rest * analysis->rate;
}
