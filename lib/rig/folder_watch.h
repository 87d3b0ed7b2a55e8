// SPDX-License-Identifier: MIT
// Keeps a reading that lists saved files true while other programs add and delete them. Control
// thread.
#pragma once

#include "rig/rig.h"

/// Fill in the first four, and leave the rest at zero. It must last until the rig's worker has
/// drained.
typedef struct {
  Rig *rig;
  Param *names;
  /// Runs on the rig's worker, and returns a text for the watch to free.
  char *(*list)(const char *folder);
  const char *folder;

  bool is_looking;
  double next_look;
  unsigned long revision; ///< Of `names`, when the look began.
  char *found;
} FolderWatch;

/// Call it from the part's poll. It does nothing in a render.
void folder_watch_poll(FolderWatch *watch, double now);
