// SPDX-License-Identifier: MIT
// The loops' part of a scene: each loop's take and how far it has wandered from it.
//
//   save: looper_scene_new, looper_capture (block thread), looper_scene_write, looper_scene_free
//   load: looper_scene_parse, looper_scene_prepare, looper_restore (block thread),
//   looper_scene_free
//
// One thread at a time may use a scene. Only the two functions marked so belong on the block
// thread. A scene may outlive the looper that it came from. looper_scene_format.c has the format.
#pragma once

#include "loop/looper.h"

typedef struct LooperScene LooperScene;

/// An empty scene with room for a capture of `looper`.
LooperScene *looper_scene_new(const Looper *looper);
/// Lets a new scene hold the undo steps too, which then replace those of the looper that it is
/// restored to. They are not written.
void looper_scene_keep_undo(LooperScene *scene);
/// Accepts NULL.
void looper_scene_free(LooperScene *scene);

/// Block thread. Shares the takes with a new scene, and copies what changes. A
/// loop being recorded gives what it played before. Returns false, having done nothing, while a
/// take waits for its fit: try again after the next block.
bool looper_capture(const Looper *looper, LooperScene *scene);

/// Returns bytes for the caller to free().
uint8_t *looper_scene_write(const LooperScene *scene, size_t *size);
/// Accepts any bytes. Returns NULL with `error` filled if they are not a whole scene.
LooperScene *looper_scene_parse(const uint8_t *bytes, size_t size, Error *error);

/// Whether the scene was made with another codec than `looper`'s, so that preparing it needs one.
bool looper_scene_needs_encoder(const LooperScene *scene, const Looper *looper);
/// Fits the takes of a parsed or captured scene for `looper`, which may be playing meanwhile.
/// `encoder` is an instance of the looper's model that no other thread is using; it may be NULL
/// unless looper_scene_needs_encoder(). Fails if the scene has a take in a loop that `looper`
/// lacks.
bool looper_scene_prepare(LooperScene *scene, const Looper *looper, Codec *encoder, Error *error);
/// Block thread. Fades every loop over to a prepared scene, which carries on from where it was
/// saved. Undo brings back what a loop played before. A take under way goes on.
void looper_restore(Looper *looper, LooperScene *scene);

/// Before it is prepared: lets the scene replace this loop, and leave the others as they are.
void looper_scene_keep_only(LooperScene *scene, int loop);

typedef struct {
  const float *samples; ///< Mono.
  size_t count;
  int rate;        ///< Hz.
  bool seeks_beat; ///< If it lasts a whole number of beats, it is held to them from a bar line.
} LoopAudio;

/// Whether a take may last so long.
bool looper_scene_check_length(const Looper *looper, double seconds, Error *error);
/// A prepared scene that makes audio of such a length the take of one loop. `encoder` is as for
/// looper_scene_prepare().
LooperScene *looper_scene_from_audio(const Looper *looper, int loop, const LoopAudio *audio,
                                     Codec *encoder);

/// The number of loops, empty ones included.
int looper_scene_loops(const LooperScene *scene);
/// A loop's take as mono audio that the scene owns, or NULL if the loop is empty.
const float *looper_scene_audio(const LooperScene *scene, int loop, size_t *samples, int *rate);
