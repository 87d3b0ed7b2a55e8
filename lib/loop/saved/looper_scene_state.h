// SPDX-License-Identifier: MIT
// The inside of a scene, for the files of this folder.
#pragma once

#include "loop/core/decay.h"
#include "loop/saved/looper_scene.h"
#include "loop/voice.h"

typedef struct {
  Take *take;    ///< One reference; null for an empty loop.
  int64_t phase; ///< Samples played since the release, less some whole laps.
  int64_t shift; ///< As in Playhead.
  int64_t rank;
  float beats;      ///< As in Content,
  float first_beat; ///< but from the start of the bar in which it was saved.
  Decay decay;
  bool stopped;
  float speed;      ///< As in Reel,
  int64_t place;    ///< and its place in the lap.
  VoiceState state; ///< Its arrays are owned.
  Voice *voice;     ///< Owned from looper_scene_prepare() until looper_restore().
} SceneLoop;

/// As in UndoStack. The present step is left empty.
typedef struct {
  SceneLoop steps[LOOPER_UNDO_STEPS + 1];
  int present;
  int last;
} SceneUndo;

struct LooperScene {
  Shape shape; ///< Only what the format holds, and what follows from the rate.
  bool prepared;
  uint32_t spared;              ///< A bit for each loop that restoring leaves alone.
  bool is_new_take, seeks_beat; ///< It was made from audio.
  float beat;                   ///< The place in the bar when it was saved.
  SceneLoop loops[LOOPER_MAX_LOOPS];
  SceneUndo *undo; ///< For each loop, or null. It is not written.
};

/// A loop's age stops counting after this many laps.
enum { SCENE_COUNTED_LAPS = 4 };

/// A take of the shape `saved`, with its audio encoded afresh for `shape`.
Take *scene_recode(const Take *take, const Shape *saved, const Shape *shape, Codec *encoder);

/// Block thread. Ranks a take that was made from audio behind the others, and finds its beats.
void scene_place_new_take(LooperScene *scene, Looper *looper);
