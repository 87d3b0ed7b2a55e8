// SPDX-License-Identifier: MIT
// The rig's part for plain OSC: it checks the gig's `osc` keys, and keeps /status/namespace.
// Control thread.
#pragma once

#include "osc/osc_settings.h"
#include "rig/rig.h"

extern const RigPart osc_part;

/// The part owns it.
const OscPolicy *osc_policy_of(const Rig *rig);
