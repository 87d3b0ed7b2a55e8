// SPDX-License-Identifier: MIT
// A take, measured moment by moment and cut into cells. A *cell* is a note, chord or stroke, or a
// stretch of one that is long. It is made off the block thread, and is constant from then on.
#pragma once

#include "loop/core/take.h"
#include "loop/living/pitch.h"

typedef struct {
  int64_t start; ///< Samples, as are the next three.
  int64_t length;
  int64_t room;     ///< From its start to the next note, or the end of the take.
  int64_t lead_in;  ///< How much before its start a join may use.
  bool starts_note; ///< With an attack, or with a change of pitch.
  bool attack;
  bool enters;  ///< It starts a note that is louder than the sound before it, or unlike that.
  bool pitched; ///< As in Pitch, as is the next.
  float pitch;
  float power;
  float classes[PITCH_CLASSES]; ///< The mean power of each pitch class,
  float octaves[OCTAVES];       ///< and of each octave.
  Timbre timbre;
} Cell;

typedef struct {
  const Take *take; ///< Borrowed.
  int rate;
  int64_t length;  ///< The take's.
  Moment *moments; ///< Evenly spread over the take, as many as it says.
  Cell *cells;
  size_t cell_count;
  Moment mean; ///< Of all the moments.
  float
      classes[PITCH_CLASSES]; ///< The share of each in the pitched cells; zeros if there are none.
  Timbre timbre;              ///< Of its usual note.
} TakeAnalysis;

/// Cells also start at the `cut_count` samples of `cuts`, which are in order, so that a scene finds
/// the slots that it had.
TakeAnalysis analysis_make(const Take *take, int rate, const int64_t *cuts, size_t cut_count);
void analysis_clear(TakeAnalysis *analysis);

/// The cell that a sample of any lap is in.
size_t analysis_cell_at(const TakeAnalysis *analysis, int64_t at);

static inline size_t analysis_next(const TakeAnalysis *analysis, size_t cell) {
  return cell + 1 < analysis->cell_count ? cell + 1 : 0;
}

static inline size_t analysis_previous(const TakeAnalysis *analysis, size_t cell) {
  return (cell > 0 ? cell : analysis->cell_count) - 1;
}

/// The moment nearest to a sample of the take, or to its nearer end.
const Moment *analysis_moment_at(const TakeAnalysis *analysis, int64_t sample);

/// A cell close to `sample` that starts a note if `like` does; `like` itself if there is none.
size_t analysis_nearest_cell(const TakeAnalysis *analysis, int64_t sample, size_t like);

/// Samples from `at`, in any lap, to the first attack at or after it. More than the take's length
/// if there is none within a few cells.
int64_t analysis_to_attack(const TakeAnalysis *analysis, int64_t at);

/// The cells that are looked at for a slot: all of them, or in a long take those around it.
typedef struct {
  size_t first, end;
} CellRange;
CellRange analysis_around(const TakeAnalysis *analysis, size_t slot);

static inline int64_t analysis_samples(const TakeAnalysis *analysis, double seconds) {
  return (int64_t)(seconds * analysis->rate);
}
