// SPDX-License-Identifier: MIT
// The rig's part that saves and loads scenes while the sound goes on, with the addresses under
// /scene. Requests are carried out in order. Control thread, except where a field says otherwise.
#pragma once

#include "scene/scene_file.h"

extern const RigPart scene_part;

typedef struct {
  /// On the store's own thread. A save's writes the captured scene, and may take it for its own.
  /// A load's fills an empty scene.
  bool (*transfer)(void *context, Scene *scene, Error *error);
  /// Always called, once. `error` is null on success.
  void (*done)(void *context, const Error *error);
  void *context;
} SceneRequest;

/// Captures the settings, and with `loops` the loops too, and hands them to `transfer`.
void scenes_save(Rig *rig, const SceneRequest *request, bool loops);

/// Fades over to the scene that `transfer` gives. If that fails, nothing changes.
void scenes_load(Rig *rig, const SceneRequest *request);

/// Calls `transfer` with no scene, in its turn.
void scenes_run(Rig *rig, const SceneRequest *request);

/// True when every request is done.
bool scenes_are_idle(const Rig *rig);
