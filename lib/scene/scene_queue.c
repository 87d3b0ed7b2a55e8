// SPDX-License-Identifier: MIT
#include "scene/scene_queue.h"

#include "base/mem.h"
#include "engine/engine.h"
#include "scene/snapshot.h"

#include <stdlib.h>

// A save goes from the block thread to the worker; a load goes the other way.
typedef enum { QUEUED, ON_BLOCK_THREAD, ON_WORKER, PREPARED } TaskPhase;

typedef struct SceneTask {
  Rig *rig;
  SceneRequest request;
  SceneAction action;
  TaskPhase phase;
  Scene scene;
  EngineJob job;
  bool failed;
  Error error;
  struct SceneTask *next;
} SceneTask;

// A save leaves the queue once the worker has it, so a slow disk never delays the next capture.
struct SceneQueue {
  Rig *rig;
  Worker *worker;
  SceneTask *first;
};

static bool capture(Looper *looper, void *context) {
  return looper_capture(looper, ((SceneTask *)context)->scene.loops);
}

static bool restore(Looper *looper, void *context) {
  (void)looper;
  SceneTask *task = context;
  return scene_entry_restore(&task->request.entry, task->rig, task->scene.loops);
}

static void transfer(void *context) {
  SceneTask *task = context;
  task->failed = !task->request.transfer(task->request.context, &task->scene, &task->error);
}

static void release_scene(void *context) {
  scene_clear(&((SceneTask *)context)->scene);
}

static void transfer_and_release(void *context) {
  transfer(context);
  release_scene(context);
}

static void transfer_and_prepare(void *context) {
  SceneTask *task = context;
  transfer(task);
  task->failed = task->failed || !scene_prepare(&task->scene, task->rig, &task->error);
}

static void mark_prepared(void *context) {
  ((SceneTask *)context)->phase = PREPARED;
}

static void finish(void *context) {
  SceneTask *task = context;
  task->request.done(task->request.context, task->failed ? &task->error : NULL);
  free(task);
}

// Each returns the worker's last step for the task, or null while the task must keep its place.

static WorkerStep advance_save(SceneTask *task) {
  Engine *engine = rig_engine(task->rig);
  if (!task->scene.snapshot) {
    task->scene.snapshot = snapshot_take(task->rig);
    task->scene.loops = task->action == SCENE_SAVE ? looper_scene_new(engine_looper(engine)) : NULL;
    if (task->request.with_undo) {
      looper_scene_keep_undo(task->scene.loops);
    }
  }
  if (task->action == SCENE_SAVE_SETTINGS) {
    return transfer_and_release;
  }
  if (!task->scene.loops) {
    task->failed = !error_set(&task->error, "out of memory; close other programs");
    return release_scene;
  }
  if (task->phase == QUEUED && engine_submit(engine, &task->job)) {
    task->phase = ON_BLOCK_THREAD;
  }
  return atomic_load(&task->job.done) ? transfer_and_release : NULL;
}

static bool has_later_load(const SceneTask *task) {
  for (const SceneTask *later = task->next; later; later = later->next) {
    if (later->request.entry.is_song) {
      return true;
    }
  }
  return false;
}

static WorkerStep advance_load(SceneQueue *queue, SceneTask *task) {
  if (task->phase == QUEUED) {
    task->phase = ON_WORKER;
    worker_submit(queue->worker, transfer_and_prepare, mark_prepared, task);
  }
  if (task->phase == PREPARED && task->failed) {
    return release_scene;
  }
  SceneEntry *entry = &task->request.entry;
  if (task->phase == PREPARED &&
      scene_entry_is_due(entry, task->rig, &task->scene, has_later_load(task)) &&
      engine_submit(rig_engine(task->rig), &task->job)) {
    task->phase = ON_BLOCK_THREAD;
    task->failed = task->scene.snapshot &&
                   !snapshot_apply(task->rig, task->scene.snapshot, &task->error) &&
                   !error_prefix(&task->error, "the loops are loaded, but not every setting: ");
    scene_entry_begin(entry, task->rig);
  }
  return atomic_load(&task->job.done) && scene_entry_is_over(entry, task->rig) ? release_scene
                                                                               : NULL;
}

void scene_queue_poll(SceneQueue *queue) {
  worker_poll(queue->worker);
  while (queue->first) {
    SceneTask *task = queue->first;
    const WorkerStep last_step = task->action == SCENE_RUN    ? transfer_and_release
                                 : task->action == SCENE_LOAD ? advance_load(queue, task)
                                                              : advance_save(task);
    if (!last_step) {
      return;
    }
    queue->first = task->next;
    worker_submit(queue->worker, last_step, finish, task);
  }
}

void scene_queue_add(SceneQueue *queue, SceneAction action, const SceneRequest *request) {
  SceneTask *task = mem_new(1, sizeof *task);
  task->rig = queue->rig;
  task->request = *request;
  task->action = action;
  task->job.run = action == SCENE_LOAD ? restore : capture;
  task->job.context = task;
  SceneTask **end = &queue->first;
  while (*end) {
    end = &(*end)->next;
  }
  *end = task;
}

bool scene_queue_is_idle(const SceneQueue *queue) {
  return !queue->first && worker_is_idle(queue->worker);
}

SceneQueue *scene_queue_new(Rig *rig) {
  const SceneQueue queue = {rig, worker_new(rig_options(rig)->live)};
  return mem_copy(&queue, sizeof queue);
}

void scene_queue_free(SceneQueue *queue) {
  worker_free(queue->worker);
  while (queue->first) {
    SceneTask *task = queue->first;
    queue->first = task->next;
    task->failed = !error_set(&task->error, "the instrument stopped first; try again");
    release_scene(task);
    finish(task);
  }
  free(queue);
}
