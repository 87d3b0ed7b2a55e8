// SPDX-License-Identifier: MIT
// The addresses under /recording, and the gig's key for them. Every rig has them; the daemon's
// recording service obeys them, and a render ignores them. Control thread.
#pragma once

#include "rig/folder_watch.h"

typedef struct {
  char *folder; ///< Or null for the usual one.
} RecordingSettings;

typedef struct {
  Param *on, *stems, *seconds, *file;
  char *folder;
  FolderWatch watch;
} RecordingParams;

extern const SettingsSection recording_settings;

/// rig_part gives its RecordingParams.
extern const RigPart recording_part;
