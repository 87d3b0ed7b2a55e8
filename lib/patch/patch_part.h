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

/// Control thread. The frames by which plugins in the racks delay the dry signal.
int patch_dry_latency(const Rig *rig);

/// Control thread. For a driver whose host takes that latency off every output: from now on the
/// loops are delayed at least as much as the dry rack delays the dry signal.
void patch_keep_loops_behind_dry(Rig *rig);

/// Any thread. Reads about the plugins that the part's share of a scene names, so that the control
/// thread need not wait for the disk when it restores that.
void patch_prepare(const Rig *rig, const json_t *saved);
