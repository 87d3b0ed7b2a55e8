// SPDX-License-Identifier: MIT
// Saves and loads a rig's scenes while the sound goes on, in the order of the requests.
// Control thread, except where a field says otherwise.
#pragma once

#include "scene/scene_entry.h"

typedef struct SceneQueue SceneQueue;

typedef enum {
  SCENE_SAVE,          ///< Captures the loops and settings, and hands them to `transfer`.
  SCENE_SAVE_SETTINGS, ///< The same without the loops.
  SCENE_LOAD, ///< Fades over to the scene that `transfer` gives. If that fails, nothing changes.
  SCENE_RUN,  ///< Calls `transfer` with no scene, in its turn.
} SceneAction;

typedef struct {
  /// On the queue's own thread. A save's writes the captured scene, and may take it for its own.
  /// A load's fills an empty scene; with no snapshot, the settings stay as they are.
  bool (*transfer)(void *context, Scene *scene, Error *error);
  /// Always called, once. `error` is null on success.
  void (*done)(void *context, const Error *error);
  void *context;
  bool with_undo;   ///< A save keeps the undo steps too, for a load that is to follow in memory.
  SceneEntry entry; ///< How a load comes in.
} SceneRequest;

SceneQueue *scene_queue_new(Rig *rig);

/// Requests that are still waiting fail.
void scene_queue_free(SceneQueue *queue);

/// It starts at the next poll, so that a handler never finds itself inside another scene.
void scene_queue_add(SceneQueue *queue, SceneAction action, const SceneRequest *request);
void scene_queue_poll(SceneQueue *queue);

/// True when every request is done.
bool scene_queue_is_idle(const SceneQueue *queue);
