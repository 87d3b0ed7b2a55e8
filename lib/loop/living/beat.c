// SPDX-License-Identifier: MIT
#include "loop/living/beat.h"

#include "loop/core/splicer.h"

// The error that is let pass. An attack hides a splice, and a held note does not.
static const double SLACK_SECONDS = 0.001;
static const double HELD_SLACK_SECONDS = 0.003;
// A long cell is put right this often, so that it never has far to skip.
static const double LONGEST_WAIT_SECONDS = 0.6;

// The end of the stretch that holds `within`, in the direction of play.
typedef struct {
  int64_t distance; // Samples of the lap.
  int64_t length;   // Of the stretch.
  bool hidden;      // An attack comes there.
} NextEdge;

static NextEdge next_edge(const TakeAnalysis *analysis, int64_t within, bool backward) {
  const size_t index = analysis_cell_at(analysis, within);
  const Cell *cell = &analysis->cells[index];
  const int64_t parts = cell->length / analysis_samples(analysis, LONGEST_WAIT_SECONDS) + 1;
  const int64_t size = cell->length / parts + 1;
  const int64_t part = (within - cell->start) / size;
  const int64_t start = cell->start + part * size;
  const int64_t end = smaller(start + size, cell->start + cell->length);
  const bool hidden = backward ? part == 0 && cell->attack
                               : end == cell->start + cell->length &&
                                     (index + 1 == analysis->cell_count || cell[1].attack);
  return (NextEdge){backward ? within - start : end - within, end - start, hidden};
}

void beat_keep(const TakeAnalysis *analysis, const LoopStep *step) {
  Playhead *playhead = step->playhead;
  const LooperSizes *sizes = step->sizes;
  const int64_t now = step->position;
  if (playhead->beats == 0.0 || step->beat->size <= 0.0) {
    return;
  }
  const double length = (double)analysis->length;
  const double wanted = (beat_at(step->beat, now) - playhead->first_beat) / playhead->beats;
  const double behind = remainder(wanted * length - (double)(now - playhead->origin), length);
  const bool lost = playhead->beat_leaps != step->beat_leaps || fabs(behind) > sizes->rate ||
                    now - playhead->kept_beat_at > sizes->block_size + sizes->rate / 4;
  playhead->beat_leaps = step->beat_leaps;
  playhead->kept_beat_at = now;
  if (lost && fabs(behind) > SLACK_SECONDS * sizes->rate) {
    playhead_advance(playhead, now, now, llround(behind));
  }
  if (lost || playhead->after.since > now) {
    return;
  }
  const double speed = playhead->after.speed;
  const int64_t ahead = (int64_t)motion_place(&playhead->after, now + SPLICE) - playhead->shift;
  const NextEdge edge = next_edge(analysis, wrapped(ahead, analysis->length), speed < 0.0);
  const double distance = (double)edge.distance / fabs(speed) + SPLICE;
  const double time = (distance - behind) * playhead->beats * step->beat->size / length;
  // Going back further would play the cell's attack again.
  const double skip = fmax(distance - time, -0.6 * (double)edge.length / fabs(speed));
  const int64_t until = llround(fmin(time, distance)) - SPLICE;
  if (until < sizes->block_size &&
      fabs(skip) > (edge.hidden ? SLACK_SECONDS : HELD_SLACK_SECONDS) * sizes->rate) {
    playhead_advance(playhead, now, now + larger(until, 0), llround(skip));
  }
}
