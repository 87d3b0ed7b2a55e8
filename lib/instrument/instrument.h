// SPDX-License-Identifier: MIT
// What livingloop is made of, for gig_load and rig_new. Both lists end with null. Any thread.
#pragma once

#include "rig/rig.h"

/// The keys of a gig file, in the order in which they are printed.
extern const SettingsSection *const GIG_SECTIONS[];

/// In the order in which they open.
extern const RigPart *const RIG_PARTS[];
