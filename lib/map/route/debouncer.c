// SPDX-License-Identifier: MIT
#include "map/route/debouncer.h"

#include <math.h>

// In debounce times. A source that never keeps still must get through now and then.
static const double LONGEST_BOUNCE = 4;

bool debouncer_take(Debouncer *debouncer, SwitchMove move, double seconds) {
  // A fader that is read as a switch sends much that is neither an edge nor a press repeated.
  const bool is_edge =
      move.down != debouncer->latest.down || (move.down && move.number == debouncer->latest.number);
  const bool counts = move.time >= debouncer->quiet_time;
  if (counts) {
    debouncer->down = move.down;
    debouncer->edge_time = move.time;
  }
  if (is_edge) {
    debouncer->quiet_time =
        fmin(move.time + seconds, debouncer->edge_time + LONGEST_BOUNCE * seconds);
  } else if (!counts) {
    move.time = debouncer->latest.time;
  }
  debouncer->latest = move;
  return counts;
}

bool debouncer_settle(Debouncer *debouncer, double time) {
  const bool settles = debouncer_is_unsettled(debouncer) && time >= debouncer->quiet_time;
  debouncer->down = settles ? debouncer->latest.down : debouncer->down;
  return settles;
}
