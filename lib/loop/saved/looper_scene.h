// SPDX-License-Identifier: MIT
// The loops' part of a scene: each loop's take and what it has become.
//
//   save: looper_scene_new, looper_capture (block thread), looper_scene_write, looper_scene_free
//   load: looper_scene_parse, looper_scene_prepare, looper_restore (block thread),
//   looper_scene_free
//
// One thread at a time may use a scene. Only the two functions marked so belong on the block
// thread. A scene may outlive the looper that it came from. looper_scene_format.c has the format.
#pragma once

#include "base/bytes.h"
#include "loop/core/waveform.h"
#include "loop/looper.h"

typedef struct LooperScene LooperScene;

/// An empty scene with room for a capture of `looper`.
LooperScene *looper_scene_new(const Looper *looper);
/// Lets a new scene hold the undo steps too, which then replace those of the looper that it is
/// restored to. They are not written.
void looper_scene_keep_undo(LooperScene *scene);
/// Accepts NULL.
void looper_scene_free(LooperScene *scene);

/// Block thread. Notes where each loop is, and shares its fit with a new scene. What the loop has
/// become is read from that when the scene is first written or prepared, so the block thread's work
/// does not grow with a take. A loop being recorded gives what it played before. Returns false,
/// having done nothing, while a take waits for its fit: try again after the next block.
bool looper_capture(const Looper *looper, LooperScene *scene);

/// Hands the scene's bytes to `put`, a piece at a time, so that long takes are not copied.
void looper_scene_put(LooperScene *scene, ByteSink put, void *context);
/// Returns them all, for the caller to free().
uint8_t *looper_scene_write(LooperScene *scene, size_t *size);
/// Accepts any bytes. Returns NULL with `error` filled if they are not a whole scene.
LooperScene *looper_scene_parse(const uint8_t *bytes, size_t size, Error *error);

/// Fits the takes of a parsed or captured scene for `looper`, which may be playing meanwhile, and
/// may have another codec. Fails if the scene has a take in a loop that `looper` lacks.
bool looper_scene_prepare(LooperScene *scene, const Looper *looper, Error *error);
/// Block thread. Splices every loop over to a prepared scene, which carries on from where it was
/// saved. Undo brings back what a loop played before. A take under way goes on.
void looper_restore(Looper *looper, LooperScene *scene);

/// Before it is prepared: lets the scene replace this loop, and leave the others as they are.
void looper_scene_keep_only(LooperScene *scene, int loop);

typedef struct {
  const float *planes[LOOPER_MAX_CHANNELS]; ///< The second is null for mono.
  size_t count;                             ///< Samples in each.
  int rate;                                 ///< Hz.
  double beats; ///< Unless this is 0, it is held to so many from a bar line, whatever its length.
} LoopAudio;

/// Whether a take may last so long.
bool looper_scene_check_length(const Looper *looper, double seconds, Error *error);
/// A prepared scene that makes audio of such a length the take of one loop. It loses any steady
/// offset, and any step from its end to its start.
LooperScene *looper_scene_from_audio(const Looper *looper, int loop, const LoopAudio *audio);

/// The number of loops, empty ones included.
int looper_scene_loops(const LooperScene *scene);
/// In Hz.
int looper_scene_rate(const LooperScene *scene);
/// A loop's take, which the scene owns, or NULL if the loop is empty.
const Waveform *looper_scene_take(const LooperScene *scene, int loop);
/// What a loop that is not empty has become: its lap, before the model, its colour and its decay.
/// The caller clears it.
Waveform looper_scene_lap(LooperScene *scene, int loop);
