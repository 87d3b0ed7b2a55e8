// SPDX-License-Identifier: MIT
// A scene and its file; docs/scenes.md gives the format. These functions block: keep them off the
// daemon's control thread. One thread at a time may use a scene.
#pragma once

#include "base/bytes.h"
#include "loop/saved/looper_scene.h"
#include "rig/rig.h"

enum { SCENE_FORMAT = 1 };

/// Owns both. Start from {0}, and pair with scene_clear, also after a failure.
typedef struct {
  json_t *snapshot;   ///< See scene/snapshot.h.
  LooperScene *loops; ///< Null in a file that holds settings alone.
} Scene;

void scene_clear(Scene *scene);

/// Fills `bytes`, which start empty.
bool scene_encode(const Scene *scene, Bytes *bytes, Error *error);

/// Accepts any bytes.
bool scene_decode(const uint8_t *bytes, size_t size, Scene *scene, Error *error);

/// Replaces the file atomically.
bool scene_write(const Scene *scene, const char *path, Error *error);
bool scene_read(const char *path, Scene *scene, Error *error);

/// Fits the scene's loops for `rig`, which may be playing. If they come from another model, this
/// opens a second copy of the rig's and encodes their audio again.
bool scene_prepare(Scene *scene, const Rig *rig, Error *error);

/// The file of the scene `name`, for the caller to free. Null if the name is not usable.
char *scene_path(const char *name, Error *error);

/// The saved scenes' names, sorted, one to a line. The caller frees the text.
char *scene_names(void);

/// Names the nearest scene if there is none called `name`.
bool scene_require(const char *name, Error *error);

/// These three change the saved scene `name`, and set `kept` as rig/versions.h does.
bool scene_save(const Scene *scene, const char *name, char **kept, Error *error);
bool scene_delete(const char *name, char **kept, Error *error);

/// Brings back the version that was last replaced or deleted.
bool scene_restore(const char *name, char **kept, Error *error);
