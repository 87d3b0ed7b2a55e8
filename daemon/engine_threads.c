// SPDX-License-Identifier: MIT
#include "daemon/engine_threads.h"

#include "base/mem.h"
#include "daemon/heartbeat.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FIT_SECONDS = 60, MAX_WAIT_NANOSECONDS = 20000000 };

typedef struct {
  pthread_t thread;
  bool started;
  sem_t work;
  Heartbeat heartbeat;
} Lane;

struct EngineThreads {
  Engine *engine;
  Lane block;
  Lane fit;
  atomic_bool relief_waits;
  sem_t relieved,
      recalled; ///< Posted when the standby thread has paused, and when it should resume.
  atomic_bool stopping;
};

static void await(sem_t *semaphore) {
  while (sem_wait(semaphore) != 0) {
  }
}

static bool await_work(EngineThreads *threads, Lane *lane) {
  heartbeat_count(&lane->heartbeat);
  await(&lane->work);
  return !atomic_load(&threads->stopping);
}

static void step_block(EngineThreads *threads) {
  if (engine_step_block(threads->engine)) {
    sem_post(&threads->fit.work);
  }
}

static void *stand_by(void *context) {
  EngineThreads *threads = context;
  while (await_work(threads, &threads->block)) {
    if (atomic_exchange(&threads->relief_waits, false)) {
      sem_post(&threads->relieved);
      await(&threads->recalled);
    }
    step_block(threads);
  }
  return NULL;
}

static void *run_fits(void *context) {
  EngineThreads *threads = context;
  while (await_work(threads, &threads->fit)) {
    engine_step_fit(threads->engine);
  }
  return NULL;
}

static bool start_lane(EngineThreads *threads, Lane *lane, void *(*run)(void *), const char *name,
                       Error *error) {
  const int failure = pthread_create(&lane->thread, NULL, run, threads);
  if (failure) {
    return error_set(error, "cannot start a thread: %s; raise the limit on tasks",
                     strerror(failure));
  }
  lane->started = true;
  pthread_setname_np(lane->thread, name);
  return true;
}

static void stop_lane(Lane *lane) {
  if (lane->started) {
    sem_post(&lane->work);
    pthread_join(lane->thread, NULL);
  }
  sem_destroy(&lane->work);
}

EngineThreads *engine_threads_new(Engine *engine, Error *error) {
  EngineThreads *threads = mem_new(1, sizeof *threads);
  threads->engine = engine;
  sem_init(&threads->block.work, 0, 0);
  sem_init(&threads->fit.work, 0, 0);
  sem_init(&threads->relieved, 0, 0);
  sem_init(&threads->recalled, 0, 0);
  if (!start_lane(threads, &threads->fit, run_fits, "ll-fit", error) ||
      !start_lane(threads, &threads->block, stand_by, "ll-standby", error)) {
    engine_threads_free(threads);
    return NULL;
  }
  return threads;
}

void engine_threads_free(EngineThreads *threads) {
  if (threads) {
    atomic_store(&threads->stopping, true);
    stop_lane(&threads->block);
    stop_lane(&threads->fit);
    sem_destroy(&threads->relieved);
    sem_destroy(&threads->recalled);
    free(threads);
  }
}

Engine *engine_threads_engine(const EngineThreads *threads) {
  return threads->engine;
}

void engine_threads_wake(EngineThreads *threads) {
  sem_post(&threads->block.work);
}

void engine_threads_relieve(EngineThreads *threads) {
  atomic_store(&threads->relief_waits, true);
  sem_post(&threads->block.work);
  await(&threads->relieved);
  step_block(threads); // The standby may have taken a wake-up that was meant for a block.
}

void engine_threads_step(EngineThreads *threads) {
  heartbeat_count(&threads->block.heartbeat);
  struct timespec until;
  clock_gettime(CLOCK_MONOTONIC, &until);
  until.tv_nsec += MAX_WAIT_NANOSECONDS;
  until.tv_sec += until.tv_nsec / 1000000000;
  until.tv_nsec %= 1000000000;
  if (sem_clockwait(&threads->block.work, CLOCK_MONOTONIC, &until) == 0) {
    step_block(threads);
  }
}

void engine_threads_hand_back(EngineThreads *threads) {
  sem_post(&threads->recalled);
}

const char *engine_threads_find_stuck_thread(EngineThreads *threads) {
  const bool block_alive = heartbeat_is_alive(&threads->block.heartbeat, ENGINE_MAX_BLOCK_SECONDS);
  const bool fit_alive = heartbeat_is_alive(&threads->fit.heartbeat, MAX_FIT_SECONDS);
  sem_post(&threads->block.work);
  sem_post(&threads->fit.work);
  if (!block_alive) {
    return "block";
  }
  return fit_alive ? NULL : "fit";
}
