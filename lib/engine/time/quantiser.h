// SPDX-License-Identifier: MIT
// Moves presses and releases onto a grid. It only does arithmetic, in any one unit of time.
#pragma once

#include <stdbool.h>

/// Points at `origin` plus any whole number of steps. A step of 0 is no grid.
typedef struct {
  double origin;
  double step;
} Grid;

/// The first point that is not before `at`; with no grid, `at` itself.
double grid_next(const Grid *grid, double at);

/// One player's hold of one switch.
typedef struct {
  double pressed; ///< When the foot came down.
  double start;   ///< Where the take starts.
  bool on_grid;
} Hold;

/// The take starts on the nearest point, or the next if the nearest is over `max_past` ago.
Hold quantise_press(const Grid *grid, double at, double max_past);

/// Where the take ends: a whole number of steps after its start, and at least one. A hold shorter
/// than `tap` and than half a step ends where it starts, which erases.
double quantise_release(const Grid *grid, const Hold *hold, double at, double max_past, double tap);
