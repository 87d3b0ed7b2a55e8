// SPDX-License-Identifier: MIT
// The hand-over between the block thread and the worker. The block thread never waits for a job: it
// plays what it has until the result is back. Nor does it free anything, which the worker does.
#pragma once

#include "base/ring.h"
#include "loop/core/sizes.h"

#include <stdatomic.h>

/// The first member of whatever the block thread may have to let go of.
typedef struct Held {
  void (*free)(struct Held *held); ///< Never on the block thread.
  int holders;                     ///< Counted by the block thread alone.
  struct Held *next;               ///< Among those that wait to be freed.
} Held;

typedef struct ModelPass ModelPass;

/// What a thread other than the block thread works with.
typedef struct {
  const LooperSizes *sizes;
  Codec *codec;       ///< A copy of the looper's. Null where only the take's own sound is wanted.
  ModelPass *passing; ///< Those that the worker has yet to finish.
} WorkerTools;

typedef struct JobQueue JobQueue;
typedef struct LoopJob LoopJob;

struct LoopJob {
  /// Worker thread. Sets `result`.
  void (*run)(LoopJob *job, WorkerTools *tools);
  /// Block thread. `result` is null if the looper is freed before the job has run.
  void (*finish)(const LoopJob *job, JobQueue *queue);
  void *subject; ///< Which the sender holds until the job has finished.
  void *result;
  int64_t index;
  float noise;
  _Alignas(8) unsigned char details[96]; ///< Whatever else `run` needs.
};

struct JobQueue {
  Ring *wanted;
  Ring *done;
  size_t out;               ///< Jobs that have been sent and have not finished.
  bool has_news;            ///< The worker has not been woken for them all.
  Held *dropped;            ///< Since the last hand-over.
  _Atomic(Held *) for_free; ///< To the worker.
};

/// Not for the block thread, nor is the next, for which no other thread may be using the queue.
void jobs_init(JobQueue *queue);
void jobs_destroy(JobQueue *queue);

/// Block thread, as are the next five. False if too many are out; those that are not `urgent` leave
/// room for those that are.
bool jobs_send(JobQueue *queue, const LoopJob *job, bool urgent);
/// Finishes the jobs that have run.
void jobs_receive(JobQueue *queue);
/// Hands over what has been dropped. True if the worker has something new to do.
bool jobs_hand_over(JobQueue *queue);
/// Finishes every job, whether or not it has run. The worker must have stopped.
void jobs_abandon(JobQueue *queue);

/// Both accept null, and anything that starts with a Held.
static inline void *held_share(void *thing) {
  if (thing) {
    ((Held *)thing)->holders++;
  }
  return thing;
}
void held_drop(void *thing, JobQueue *queue);

/// Worker thread. Runs the jobs that wait, and frees what has been handed over.
void jobs_run(JobQueue *queue, WorkerTools *tools);
