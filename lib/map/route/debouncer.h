// SPDX-License-Identifier: MIT
// Drops the bounce of a contact without delaying its first edge. It goes by the moves' own times,
// so those that arrive late and together are judged as they were played. Any thread.
#pragma once

#include <stdbool.h>

typedef struct {
  bool down;
  double number; ///< What the source sent.
  double time;   ///< Seconds.
} SwitchMove;

/// Start from {0}.
typedef struct {
  bool down;         ///< As last let through.
  SwitchMove latest; ///< Let through or not.
  double edge_time;  ///< Of the edge whose bounce is being dropped.
  double quiet_time; ///< When that bounce is over, unless more comes.
} Debouncer;

/// True if `move` counts now. A contact bounces until it has kept still for `seconds`. Call
/// debouncer_settle up to the move's time first.
bool debouncer_take(Debouncer *debouncer, SwitchMove move, double seconds);

/// Whether the latest move was dropped although it leaves the switch the other way.
static inline bool debouncer_is_unsettled(const Debouncer *debouncer) {
  return debouncer->latest.down != debouncer->down;
}

/// True, once, if such a move has stood until `time`. It was real, then: act on `latest`.
bool debouncer_settle(Debouncer *debouncer, double time);
