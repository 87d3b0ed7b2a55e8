// SPDX-License-Identifier: MIT
// The rig's part for effects: a rack at each place, the gig's keys that fill them, and the
// controls of a COSMO box.
#pragma once

#include "rig/rig.h"

extern const RigPart patch_part;
extern const SettingsSection patch_settings;

/// Takes the patches that cannot be read out of the gig, with the lines of `set` that need their
/// effects. With `warn`, each is a standing warning under the topic "missing/". It blocks.
void patch_leave_out_unreadable(Gig *gig, bool warn);
