// SPDX-License-Identifier: MIT
#include "scene/scene_part.h"

#include "base/mem.h"
#include "base/path.h"
#include "engine/engine.h"
#include "scene/scene_addresses.h"
#include "scene/scene_settings.h"
#include "scene/snapshot.h"

#include <stdlib.h>

typedef enum { TASK_SAVE, TASK_SAVE_SETTINGS, TASK_LOAD, TASK_RUN } TaskKind;

// A save goes from the block thread to the worker; a load goes the other way.
typedef enum { QUEUED, ON_BLOCK_THREAD, ON_WORKER, PREPARED } TaskPhase;

typedef struct SceneTask {
  Rig *rig;
  SceneRequest request;
  TaskKind kind;
  TaskPhase phase;
  Scene scene;
  EngineJob job;
  bool failed;
  Error error;
  struct SceneTask *next;
} SceneTask;

// A save leaves the queue once the worker has it, so a slow disk never delays the next capture.
typedef struct {
  Rig *rig;
  Worker *worker;
  SceneTask *queue;
  SceneAddresses *addresses;
} Scenes;

static bool capture(Looper *looper, void *context) {
  return looper_capture(looper, ((SceneTask *)context)->scene.loops);
}

static bool restore(Looper *looper, void *context) {
  looper_restore(looper, ((SceneTask *)context)->scene.loops);
  return true;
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
  if (!task->failed && !task->scene.loops) {
    task->failed = !error_set(&task->error, "the file holds no loops; load a whole scene");
  }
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
    task->scene.loops = task->kind == TASK_SAVE ? looper_scene_new(engine_looper(engine)) : NULL;
  }
  if (task->kind == TASK_SAVE_SETTINGS) {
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

static WorkerStep advance_load(Scenes *scenes, SceneTask *task) {
  if (task->phase == QUEUED) {
    task->phase = ON_WORKER;
    worker_submit(scenes->worker, transfer_and_prepare, mark_prepared, task);
  }
  if (task->phase == PREPARED && task->failed) {
    return release_scene;
  }
  if (task->phase == PREPARED && engine_submit(rig_engine(task->rig), &task->job)) {
    task->phase = ON_BLOCK_THREAD;
    task->failed = !snapshot_apply(task->rig, task->scene.snapshot, &task->error) &&
                   !error_prefix(&task->error, "the loops are loaded, but not every setting: ");
  }
  return atomic_load(&task->job.done) ? release_scene : NULL;
}

static void poll_scenes(void *part, double now) {
  (void)now;
  Scenes *scenes = part;
  worker_poll(scenes->worker);
  while (scenes->queue) {
    SceneTask *task = scenes->queue;
    const WorkerStep last_step = task->kind == TASK_RUN    ? transfer_and_release
                                 : task->kind == TASK_LOAD ? advance_load(scenes, task)
                                                           : advance_save(task);
    if (!last_step) {
      return;
    }
    scenes->queue = task->next;
    worker_submit(scenes->worker, last_step, finish, task);
  }
}

// The task starts at the next poll, so that a handler never finds itself inside another scene.
static void enqueue(Rig *rig, const SceneRequest *request, TaskKind kind) {
  Scenes *scenes = rig_part(rig, &scene_part);
  SceneTask *task = mem_new(1, sizeof *task);
  task->rig = rig;
  task->request = *request;
  task->kind = kind;
  task->job.run = kind == TASK_LOAD ? restore : capture;
  task->job.context = task;
  SceneTask **end = &scenes->queue;
  while (*end) {
    end = &(*end)->next;
  }
  *end = task;
}

void scenes_save(Rig *rig, const SceneRequest *request, bool loops) {
  enqueue(rig, request, loops ? TASK_SAVE : TASK_SAVE_SETTINGS);
}

void scenes_load(Rig *rig, const SceneRequest *request) {
  enqueue(rig, request, TASK_LOAD);
}

void scenes_run(Rig *rig, const SceneRequest *request) {
  enqueue(rig, request, TASK_RUN);
}

bool scenes_are_idle(const Rig *rig) {
  const Scenes *scenes = rig_part(rig, &scene_part);
  return !scenes->queue && worker_is_idle(scenes->worker);
}

static void *open_scenes(Rig *rig, Error *error) {
  const SceneSettings *settings = gig_section(rig_gig(rig), &scene_settings);
  if (settings->start && !path_check_name(settings->start, error)) {
    gig_blame(rig_gig(rig), settings->line, error);
    return NULL;
  }
  Scenes *scenes = mem_new(1, sizeof *scenes);
  scenes->rig = rig;
  scenes->worker = worker_new(rig_options(rig)->live);
  scenes->addresses = scene_addresses_new(rig);
  return scenes;
}

static void close_scenes(void *part) {
  Scenes *scenes = part;
  worker_free(scenes->worker);
  while (scenes->queue) {
    SceneTask *task = scenes->queue;
    scenes->queue = task->next;
    task->failed = !error_set(&task->error, "the instrument stopped first; try again");
    release_scene(task);
    finish(task);
  }
  scene_addresses_free(scenes->addresses);
  free(scenes);
}

const RigPart scene_part = {
    .name = "store", .open = open_scenes, .close = close_scenes, .poll = poll_scenes};
