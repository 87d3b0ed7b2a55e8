// SPDX-License-Identifier: MIT
// The set list: the scenes of a concert in their order, and the addresses that step through them.
// Each song is one line, as /scene/load takes it.
#pragma once

#include "rig/rig.h"

extern const SettingsSection setlist_settings;

/// Opens after the scene part.
extern const RigPart setlist_part;

/// Reads every song's scene and fits it to the rig, and fails at the first that would not load.
bool setlist_check(Rig *rig, Error *error);
