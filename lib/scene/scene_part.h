// SPDX-License-Identifier: MIT
// The rig's part for scenes: the addresses under /scene, and their queue. Control thread.
#pragma once

#include "scene/scene_queue.h"

extern const RigPart scene_part;

SceneQueue *scene_queue_of(const Rig *rig);
