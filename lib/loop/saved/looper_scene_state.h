// SPDX-License-Identifier: MIT
// The inside of a scene, for the files of this folder.
#pragma once

#include "loop/saved/looper_scene.h"
#include "loop/voice.h"

typedef struct {
  Take *take;    ///< One reference; null for an empty loop.
  int64_t phase; ///< Samples played since the release, less some whole laps.
  int64_t shift; ///< As in Playhead.
  int64_t rank;
  VoiceState state;    ///< Its arrays are owned.
  Voice *voice;        ///< Owned from looper_scene_prepare() until looper_restore(),
  int64_t voice_phase; ///< with `phase` at its rate.
} SceneLoop;

struct LooperScene {
  Shape shape; ///< Only what the format holds, and what follows from the rate.
  bool prepared;
  SceneLoop loops[LOOPER_MAX_LOOPS];
};

/// A loop's age stops counting after this many laps.
enum { SCENE_COUNTED_LAPS = 4 };

/// A take of the shape `saved`, with its audio encoded afresh for `shape`.
Take *scene_recode(const Take *take, const Shape *saved, const Shape *shape, Codec *encoder);
