// SPDX-License-Identifier: MIT
// Tells whether a thread is still going round its loop.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

/// Start from {0}. The watched thread counts `beats`; the rest is the control thread's.
typedef struct {
  atomic_uint beats;
  unsigned seen;
  int quiet_checks;
} Heartbeat;

static inline void heartbeat_count(Heartbeat *heartbeat) {
  atomic_fetch_add_explicit(&heartbeat->beats, 1, memory_order_relaxed);
}

/// Call it once a second. It counts calls and not time, so a suspended laptop is no failure.
static inline bool heartbeat_is_alive(Heartbeat *heartbeat, int max_quiet_seconds) {
  const unsigned beats = atomic_load_explicit(&heartbeat->beats, memory_order_relaxed);
  heartbeat->quiet_checks = beats == heartbeat->seen ? heartbeat->quiet_checks + 1 : 0;
  heartbeat->seen = beats;
  return heartbeat->quiet_checks < max_quiet_seconds;
}
