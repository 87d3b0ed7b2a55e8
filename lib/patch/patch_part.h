// SPDX-License-Identifier: MIT
// The rig's part for effects: a rack at each place, the gig's keys that fill them, and the
// controls of a COSMO box.
#pragma once

#include "rig/rig.h"

extern const RigPart patch_part;
extern const SettingsSection patch_settings;
