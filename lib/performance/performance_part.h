// SPDX-License-Identifier: MIT
// The rig's part that records a performance and plays it back, with its addresses under
// /performance. Control thread.
#pragma once

#include "rig/rig.h"

extern const RigPart performance_part;

/// Has /performance/loops look beside this file, and not among the player's own performances.
void performance_expect_events(Rig *rig, const char *events_path);
