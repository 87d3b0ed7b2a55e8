// SPDX-License-Identifier: MIT
// The inside of a scene, for the files of this folder.
#pragma once

#include "loop/saved/looper_scene.h"
#include "loop/voice.h"

typedef struct {
  Take *take;          ///< One reference; null for an empty loop.
  int64_t phase;       ///< Samples played since the release, less some whole laps.
  VoiceState state;    ///< Its arrays are owned.
  Voice *voice;        ///< Owned from looper_scene_prepare() until looper_restore(),
  int64_t voice_phase; ///< with `phase` at its rate.
} SceneLoop;

struct LooperScene {
  Shape shape; ///< Only the algorithm, identity, rate, block, latents, features and loops.
  bool prepared;
  SceneLoop loops[LOOPER_MAX_LOOPS];
};

/// The take's audio, encoded afresh at the rate of `shape`. It has heard no other loop.
Take *scene_recode(const Take *take, int rate, const Shape *shape, Codec *encoder);
