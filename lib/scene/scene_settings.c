// SPDX-License-Identifier: MIT
#include "scene/scene_settings.h"

static const Setting SCENES[] = {
    {"autosave", SETTING_BOOL, offsetof(SceneSettings, autosave), "true",
     .help = "Keep the present state on disk after each take and change"},
    {"restore", SETTING_CHOICE, offsetof(SceneSettings, restore), "crash",
     .choices = (const char *const[]){"crash", "always", "never", NULL},
     .help = "When the daemon starts from its autosave: after a crash, or after any stop"},
    {"start", SETTING_TEXT, offsetof(SceneSettings, start),
     .help = "The scene to load at the start, when no autosave is restored"},
    {.type = SETTING_LINE, .offset = offsetof(SceneSettings, line)},
    {0},
};

static const Setting FIELDS[] = {
    {"scenes", SETTING_GROUP, .fields = SCENES, .help = "Saving and restoring"},
    {0},
};

const SettingsSection scene_settings = {FIELDS, sizeof(SceneSettings)};
