// SPDX-License-Identifier: MIT
// The plugin's `run`. In real time it obeys the rules of the JACK callback, for any number of
// frames. It waits only when the host says that it is exporting, or has got well ahead of the
// clock.
#pragma once

#include "tools/plugin/host_events.h"

/// Start from zeros, and audio_thread_init.
typedef struct {
  Crossing *crossing;
  HostEvents events;
  void *ports[PORT_CONTROLS + MAX_CONTROL_PORTS]; ///< Null while not connected.
  float sent[MAX_CONTROL_PORTS];                  ///< The controls, as last queued.
  double ahead;      ///< Seconds by which the host has outrun the clock.
  double last_run;   ///< On clock_now; 0 before the first.
  int64_t last_wake; ///< The frame at which the control thread was last woken.
} AudioThread;

/// Before the first run.
void audio_thread_init(AudioThread *audio, Crossing *crossing, LV2_URID_Map *map);

void audio_thread_run(AudioThread *audio, size_t frames);
