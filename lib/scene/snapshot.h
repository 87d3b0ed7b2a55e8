// SPDX-License-Identifier: MIT
// All that a scene keeps beside the loops, as JSON: the stored addresses' values, and each part's
// own share. Control thread.
#pragma once

#include "rig/rig.h"

#include <jansson.h>

/// A new reference.
json_t *snapshot_take(const Rig *rig);

/// The section that a loop, counted from 0, belongs to in a snapshot; 0 for all.
int snapshot_loop_section(const json_t *snapshot, int loop);

/// Makes section 1 the one that plays in a snapshot.
void snapshot_choose_first_section(json_t *snapshot);

/// Any thread. Does the disk work that snapshot_apply would otherwise do.
void snapshot_prepare(const Rig *rig, const json_t *snapshot);

/// Sets all that it can, and reports the first thing that it cannot. `snapshot` may come from a
/// file. A value whose address this rig lacks is passed over: it may be a loop or effect that the
/// gig does not have.
bool snapshot_apply(Rig *rig, const json_t *snapshot, Error *error);

/// Takes the new gig's value wherever the first snapshots of two gigs differ, so that carrying
/// `snapshot` over a reload keeps the player's changes and lets the file's edits through.
void snapshot_yield_to_edits(json_t *snapshot, const json_t *old_gig, const json_t *new_gig);
