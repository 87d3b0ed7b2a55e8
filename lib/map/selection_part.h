// SPDX-License-Identifier: MIT
// The selected loop: /selected, and /selected/NAME for every /loop/N/NAME that the table has or
// comes to have. Control thread.
#pragma once

#include "rig/rig.h"

/// Opens after map_part.
extern const RigPart selection_part;

/// The address of the selected loop that `param` stands for at present, or else `param` itself.
const Param *selection_resolve(const Rig *rig, const Param *param);
