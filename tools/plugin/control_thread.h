// SPDX-License-Identifier: MIT
// The instance's control thread: it builds the rig, plays the host's events into the table, plays
// exports, and saves and restores projects.
#pragma once

#include "tools/plugin/project_state.h"
#include "tools/plugin/rig_keeper.h"

typedef enum { REQUEST_SAVE, REQUEST_RESTORE } ProjectRequest;

/// Start from zeros, with the first field set and the two semaphores made.
typedef struct {
  Crossing *crossing;
  sem_t milestone; ///< Posted when the thread has opened, and again when it has closed.
  atomic_bool has_opened, has_closed;

  Handover project; ///< Its job is the next three.
  ProjectRequest request;
  ProjectState state;
  bool succeeded;

  // The thread's own.
  RigKeeper keeper;
  float controls[MAX_CONTROL_PORTS]; ///< The input ports, as far as their events have been played.
  bool wants_other_seed;
  int64_t seen_frames;
  double seen_at, last_turn; ///< On clock_now.
  uint64_t revision;
  int priority;
  bool is_realtime;
} ControlThread;

/// The thread's function, whose `context` is a ControlThread. It ends once the crossing is
/// stopping.
void control_thread_run(void *context);
