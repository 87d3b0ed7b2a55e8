// SPDX-License-Identifier: MIT
// A take with all that an algorithm has made of it, and the interface that every algorithm has. A
// fit is made and freed off the block thread, and in between it belongs to the block thread, except
// where a field or function says otherwise.
#pragma once

#include "base/bytes.h"
#include "loop/core/ensemble.h"
#include "loop/core/history.h"
#include "loop/core/level_keeper.h"
#include "loop/core/model_pass.h"
#include "loop/core/playhead.h"

typedef struct Algorithm Algorithm;

enum { SAVED_FORMAT = 3 }; ///< Of a scene's loops, and so of what an algorithm saves.

typedef struct {
  Held held;
  atomic_int references;      ///< The block thread's holders count as one, and each scene as one.
  const Algorithm *algorithm; ///< Constant, as are the next five.
  Take *take;
  size_t loop;
  void *state;                       ///< The algorithm's own.
  float outline[LOOPER_SHOWN_PARTS]; ///< The take's levels, over the loudest.
  StereoWidth width;
  LevelKeeper keeper;
  ModelPass *pass;      ///< Of the take; null until the worker has begun it.
  ModelPass *next_pass; ///< With other noise, until it is complete.
  bool pass_ordered;
  bool fit_repeated; ///< BLAS failed its check, and the player has not been told.
} Fit;

/// One block of one loop.
typedef struct {
  const LooperSizes *sizes;
  const LoopControls *controls;
  Ensemble *ensemble;
  History *history;
  JobQueue *jobs;
  Playhead *playhead;
  const LooperBeat *beat;
  uint32_t beat_leaps; ///< Grows whenever the beat is put somewhere else.
  float noise;         ///< The codec's sampling noise.
  bool pinned;         ///< An overdub lies on the lap, which must not change under it.
  int64_t block;
  int64_t position; ///< At which the block is heard.
} LoopStep;

enum { NO_LOOP = -1 };

/// What an algorithm makes of a block.
typedef struct {
  float *latents;     ///< The loop's, to be overwritten: its features at least.
  bool has_latents;   ///< They are whole, so the decoder could play them.
  float predicted;    ///< From 0 to 1: how far the decoder's sound replaces the lap's.
  int64_t next_block; ///< The first block that has not been predicted, which may be in the past.
  bool coloured;      ///< The sound is to get `gains`, and to have its level kept.
  float gains[OCTAVES];
  float pulls[LOOPER_MAX_LOOPS]; ///< How much each loop has to say in it, in no particular unit.
  int leader;                    ///< The loop whose time it follows, or NO_LOOP.
} Generated;

/// What sounds at one place of the lap.
typedef struct {
  int64_t sample; ///< Of the take, that the sound is made from.
  int64_t music;  ///< Of the take, that it stands for in the music.
  int donor;      ///< For a grown sound, the loop whose timbre it has, or its own; else NO_LOOP.
} LapOrigin;

/// What an algorithm keeps of a loop from one block to the next, as far as it is small.
typedef struct {
  uint64_t random;
  uint64_t colour_random;
  float values[16];
} FitSummary;

/// The functions after `step` may be null. The lap is then the take, and has nothing to remember.
struct Algorithm {
  LooperAlgorithm id;
  /// Its loops play a lap, and run ahead of the input so that it is heard in time. Otherwise the
  /// decoder is their only sound, and carries on from the input as late as the codec makes it.
  bool plays_lap;

  /// Off the block thread. Makes `state`, from what `save` wrote if `saved` has bytes.
  void (*fit)(Fit *fit, WorkerTools *tools, const FitSummary *summary, ByteReader saved,
              uint32_t format);
  void (*free)(void *state);
  /// Any thread but the block thread, even while that plays the fit.
  void (*save)(const Fit *fit, Bytes *bytes);
  void (*step)(Fit *fit, const LoopStep *step, Generated *generated);

  void (*summarise)(const Fit *fit, FitSummary *summary);
  /// Tells the ensemble what the loop is about to play. All loops do so before any steps. False if
  /// there is nothing to follow.
  bool (*announce)(const Fit *fit, const LoopStep *step);
  /// One channel of the lap, from `at` samples after the start of any lap; as far as it has been
  /// through the model if `sizes` is given. The worker may read a lap that is pinned.
  void (*read)(const Fit *fit, const LooperSizes *sizes, int channel, int64_t at, float *samples,
               size_t count);
  LapOrigin (*origin)(const Fit *fit, int64_t at);
  /// Off the block thread, before the fit plays. Makes the sounds that `read` needs for a stretch.
  void (*prepare)(Fit *fit, WorkerTools *tools, int64_t at, int64_t count, float noise);
  /// Goes one step back or forward through what the lap has been. False if there is no more.
  bool (*travel)(Fit *fit, bool forward);
};

/// Off the block thread. Takes over one reference to `take`, and gives the block thread one hold.
Fit *fit_new(const Algorithm *algorithm, Take *take, size_t loop, WorkerTools *tools,
             const FitSummary *summary, ByteReader saved, uint32_t format);
/// Any thread.
Fit *fit_share(Fit *fit);
/// Never on the block thread. Accepts null.
void fit_release(Fit *fit);

/// The lap if it is `arranged`, and else the take. The rest is as for an algorithm's `read`.
void fit_read(const Fit *fit, bool arranged, const LooperSizes *sizes, int channel, int64_t at,
              float *samples, size_t count);
LapOrigin fit_origin(const Fit *fit, bool arranged, int64_t at);

/// Has the worker pass the take through the model, and again whenever the noise has moved. True
/// while it is at work on that.
bool fit_tend_pass(Fit *fit, JobQueue *jobs, float noise);
