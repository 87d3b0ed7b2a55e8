// SPDX-License-Identifier: MIT
// A *version* is what a loop holds at one undo step. It can be played from the moment that it is
// made: a take from the input log, and an overdub from the version under it and its layer. The
// worker then makes a fit of it, which takes over. It belongs to the block thread, except that the
// worker reads what it is made from.
#pragma once

#include "loop/core/decay.h"
#include "loop/core/fit.h"
#include "loop/layer.h"

/// How the version under an overdub was sounding at the release.
typedef struct {
  bool arranged; ///< Its lap, and not its take.
  Decay decay;
  float loss;
  bool backward;
  int64_t place; ///< At which the release came.
} UnderLayer;

typedef struct Version {
  Held held;
  uint64_t id;
  size_t loop;
  int64_t length; ///< Samples.
  int channels;
  int64_t rank; ///< As in EnsembleLoop.
  Playhead playhead;
  Decay decay;
  const Algorithm *algorithm; ///< Of its fit, or of the one that is to come.
  Fit *fit;                   ///< Held; null until the worker has made it.
  bool ordered;               ///< The worker is making it one.
  int pins;                   ///< Overdubs that lie on its lap.

  TakeCut cut;           ///< For a take that was played.
  struct Version *under; ///< For an overdub: held until `fit` sounds as the two did.
  Layer layer;           ///< Its pages go with `under`.
  int64_t layer_start;   ///< The layer's sample at the start of the lap.
  UnderLayer under_layer;

  struct Version *next_unfitted;
} Version;

/// For zeroed memory from malloc or a pool. The caller gets one hold.
Version *version_init(void *memory, uint64_t id);
/// Lets go of one hold. Accepts null.
void version_drop(Version *version, JobQueue *queue);
/// Lets go of the version under an overdub.
void version_drop_under(Version *version, JobQueue *queue);

/// The version at the bottom of any overdubs, whose algorithm makes the sound. Accepts null.
static inline Version *version_base(Version *version) {
  while (version && version->under) {
    version = version->under;
  }
  return version;
}

typedef struct {
  const InputLog *log;
  const LooperSizes *sizes; ///< Null for the sound as it is before the model.
  bool arranged;            ///< The lap of the base, and not its take.
  float base_gain;          ///< Of all but the layers.
  int channel;
} VersionReading;

/// From `at` samples after the start of any lap, at speed 1 and before the version's own decay.
void version_read(const Version *version, const VersionReading *reading, int64_t at, float *samples,
                  size_t count);

/// How far decay had turned the base down at a place, when overdubs were laid on it.
float version_base_gain(const Version *version, int64_t at);

/// Worker thread. One take of an overdub and the version under it, which has its fit and is pinned.
Take *version_merge(const Version *version, const LooperSizes *sizes);
