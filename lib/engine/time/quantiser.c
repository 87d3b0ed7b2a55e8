// SPDX-License-Identifier: MIT
#include "engine/time/quantiser.h"

#include <math.h>

static double snap(double origin, double step, double at, double max_past) {
  const double nearest = origin + step * round((at - origin) / step);
  return nearest < fmax(at - max_past, 0) ? nearest + step : nearest;
}

double grid_next(const Grid *grid, double at) {
  return grid->step > 0 ? grid->origin + grid->step * ceil((at - grid->origin) / grid->step) : at;
}

Hold quantise_press(const Grid *grid, double at, double max_past) {
  const bool on_grid = grid->step > 0;
  return (Hold){at, on_grid ? snap(grid->origin, grid->step, at, max_past) : at, on_grid};
}

double quantise_release(const Grid *grid, const Hold *hold, double at, double max_past,
                        double tap) {
  if (grid->step <= 0 || !hold->on_grid) {
    return fmax(at, hold->start);
  }
  if (at - hold->pressed < fmin(tap, grid->step / 2)) {
    return hold->start;
  }
  // Counted from the take's start, so that jitter in the grid's phase cannot spoil its length.
  return fmax(snap(hold->start, grid->step, at, max_past), hold->start + grid->step);
}
