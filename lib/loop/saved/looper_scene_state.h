// SPDX-License-Identifier: MIT
// The inside of a scene, for the files of this folder.
#pragma once

#include "loop/saved/looper_scene.h"
#include "loop/version.h"

typedef struct {
  Take *take; ///< One reference; null for an empty loop.
  LooperAlgorithm algorithm;
  int64_t phase; ///< Samples played since the release, less some whole laps.
  int64_t shift; ///< As in Playhead, as is `beats`.
  int64_t rank;
  float beats;
  float first_beat; ///< From the start of the bar in which it was saved.
  Decay decay;
  bool stopped;
  float speed;   ///< Negative for backward; 0 for as it was recorded.
  int64_t place; ///< In the lap, at that speed.
  LevelKeeper keeper;
  FitSummary summary;
  Fit *captured;  ///< One reference, until `state` has been read from it.
  Bytes state;    ///< What its algorithm saved.
  float *latents; ///< Its latest, which count only if it `has_latents`.
  bool has_latents;
  Version *version; ///< With its fit: owned from looper_scene_prepare() until looper_restore().
} SceneLoop;

/// As in UndoStack. The present step is left empty.
typedef struct {
  SceneLoop steps[LOOPER_UNDO_STEPS + 1];
  int present;
  int last;
} SceneUndo;

struct LooperScene {
  LooperSizes sizes; ///< Only what the format holds, and what follows from the rate.
  uint32_t format;   ///< Of what the algorithms saved.
  bool prepared;
  uint32_t spared;  ///< A bit for each loop that restoring leaves alone.
  bool is_new_take; ///< It was made from audio.
  float beat;       ///< The place in the bar when it was saved.
  SceneLoop loops[LOOPER_MAX_LOOPS];
  SceneUndo *undo; ///< For each loop, or null. It is not written.
};

/// A loop's age stops counting after this many laps.
enum { SCENE_COUNTED_LAPS = 4 };

/// Reads what a captured loop has become.
void scene_loop_complete(SceneLoop *loop);

/// A new take of `audio`, which has `rate` and whose end leads to its start, at the rate of
/// `sizes`.
Take *scene_resample(const Waveform *audio, int rate, const LooperSizes *sizes);
/// The same for a take of another codec, with what it heard of the other loops' sound.
Take *scene_recode(const Take *take, int rate, const LooperSizes *sizes);

/// Gives a loop its version, from one reference to `take`.
void scene_loop_fit(SceneLoop *saved, Take *take, size_t loop, WorkerTools *tools, uint32_t format);
