// SPDX-License-Identifier: MIT
// /loop/N/load: an audio file becomes a loop's take. Once it has, the address publishes the name.
// Control thread.
#pragma once

#include "rig/rig.h"

/// Opens before scene_part, whose queue it uses and must outlive.
extern const RigPart take_files_part;
