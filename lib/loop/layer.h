// SPDX-License-Identifier: MIT
// The input of one overdub, laid at the places of the lap that were sounding as it was played. Each
// sample is as loud as it will be when next heard. The block thread writes it; once the last of its
// input is in, that thread and the worker only read it.
#pragma once

#include "loop/core/interpolator.h"
#include "loop/core/jobs.h"
#include "loop/core/playhead.h"
#include "loop/input_log.h"

enum { MOTION_LOG_ROOM = 512 };

/// How a loop's playhead has moved lately. The input comes in later than the sound is made, so an
/// overdub looks its places up here.
typedef struct {
  Motion motions[MOTION_LOG_ROOM]; ///< A ring; the next two count without wrapping.
  int64_t first, end;
} MotionLog;

/// From its position on, `motion` replaces whatever was logged.
void motion_log_add(MotionLog *log, Motion motion);
/// The motion that holds at a position, of a log that is not empty.
const Motion *motion_log_at(const MotionLog *log, int64_t position);

/// It is itself one page.
typedef struct {
  Held held;
  float *pages[MOST_TAKE_SAMPLES / PAGE_FLOATS][LOOPER_MAX_CHANNELS]; ///< Null until written.
} LayerPages;

typedef struct {
  LayerPages *table; ///< Held.
  int input;
  int channels;
  int64_t origin; ///< The place in the log of motions that its first sample has.
  int64_t period; ///< Samples after which it is written over: the lap, unless it is a multiply.
  int64_t low;    ///< The stretch that has been written, from `origin` and not wrapped.
  int64_t high;
  int64_t pressed;  ///< A position, as are the next two.
  int64_t released; ///< INT64_MAX while it is held.
  int64_t written;
  int64_t faded_at; ///< The position at which what has been written has faded out.
} Layer;

/// What writing needs besides.
typedef struct {
  const InputLog *log;
  const MotionLog *motions;
  PiecePool *pages;
  Interpolator *interpolator;
  float loss; ///< Of what the layer holds, each time that it is written over.
} LayerWriting;

/// Lays the input down as far as `position`. False if some of it had no room.
bool layer_write(Layer *layer, const LayerWriting *writing, int64_t position);

/// Ends it at position `at`. If that is late, what has been laid down since is taken back.
void layer_release(Layer *layer, const LayerWriting *writing, int64_t at);

/// Adds one channel to `samples`, from sample `index` of any lap of this `length`.
void layer_add(const Layer *layer, int64_t length, int channel, int64_t index, float *samples,
               size_t count);

/// An empty table, or null if the pool has run out.
LayerPages *layer_pages_new(PiecePool *pages);
/// Lets go of its pages, if it has any.
void layer_drop(Layer *layer, JobQueue *queue);
