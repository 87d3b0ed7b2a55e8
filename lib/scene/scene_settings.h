// SPDX-License-Identifier: MIT
// The gig's `scenes` key.
#pragma once

#include "base/settings.h"

typedef enum { RESTORE_AFTER_CRASH, RESTORE_ALWAYS, RESTORE_NEVER } RestorePolicy;

typedef struct {
  bool autosave;
  int restore; ///< A RestorePolicy.
  char *start; ///< A scene's name, or null.
  int line;
} SceneSettings;

extern const SettingsSection scene_settings;
