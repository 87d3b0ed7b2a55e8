// SPDX-License-Identifier: MIT
// Finds what would go wrong with a gig only once the daemon plays it, as far as that can be known
// without a server. Blocks on the disk; not for the daemon.
#pragma once

#include "rig/rig.h"

/// Sets up the rig as the daemon would, with its first scene. What may yet be put right before the
/// show, such as a network that is not there, is only logged as a warning. Takes over `gig`. Null
/// on failure.
Rig *gig_check(Gig *gig, Error *error);
