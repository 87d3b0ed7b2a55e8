// SPDX-License-Identifier: MIT
// The rig's part for scenes: the addresses under /scene, and their queue. Control thread.
#pragma once

#include "scene/scene_queue.h"

extern const RigPart scene_part;

SceneQueue *scene_queue_of(const Rig *rig);

/// Whether /scene/names lists it. Unlike the functions of scene_file.h, it does not touch the disk.
bool scene_part_has_scene(const Rig *rig, const char *name);

/// As scene_entry_parse, except that a saved scene whose own name ends in such brackets is meant
/// whole.
char *scene_part_parse_load(const Rig *rig, const char *text, SceneEntry *entry);
