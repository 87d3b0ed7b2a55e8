// SPDX-License-Identifier: MIT
// What a living loop is made of: its take, heard moment by moment and cut into cells. A *cell* is
// a note or stroke, or a stretch of one that is long. Constant once made, off the block thread.
#pragma once

#include "loop/core/ear.h"
#include "loop/core/take.h"

typedef struct {
  int64_t start; ///< Samples, as are the next three.
  int64_t length;
  int64_t room;    ///< From its start to the next attack, or the end of the take.
  int64_t lead_in; ///< How much before its start a join may use.
  bool attack;     ///< It starts with one.
  float power;
  float classes[EAR_CLASSES]; ///< The mean power of each pitch class.
} Cell;

typedef struct {
  const Take *take; ///< Borrowed.
  int rate;
  Moment *moments; ///< Evenly spread over the take, as many as its size says.
  Cell *cells;
  size_t cell_count;
  Moment mean; ///< Of all the moments.
} Material;

Material material_make(const Take *take, const Shape *shape);
void material_clear(Material *material);

/// The cell that a sample of the take is in.
size_t material_cell_at(const Material *material, int64_t sample);

/// The moment nearest to a sample of the take, or to its nearer end.
const Moment *material_moment_at(const Material *material, int64_t sample);

/// The cell of the same kind as `like` whose start is nearest to `sample`.
size_t material_nearest_cell(const Material *material, int64_t sample, const Cell *like);

/// Samples from `sample`, which may lie in any lap, to the first attack at or after it. More than
/// the take's length if it has none.
int64_t material_to_attack(const Material *material, int64_t sample);

static inline int64_t material_samples(const Material *material, double seconds) {
  return (int64_t)(seconds * material->rate);
}
