// SPDX-License-Identifier: MIT
#include "daemon/jack/block_thread.h"

#include "base/clock.h"
#include "base/mem.h"
#include "jack/server.h"

#include <errno.h>
#include <jack/thread.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

static const double RETRY_SECONDS = 5; // rtkit refuses a client that asks often.

struct BlockThread {
  JackShared *shared;
  pthread_t thread;
  atomic_bool leaving;
  double start_time;
  double asked_time; ///< 0 before the first request.
  bool was_granted;
};

static atomic_int thread_id; // For the signal handler; 0 while there is no thread.

static void *run_blocks(void *context) {
  BlockThread *thread = context;
  JackShared *shared = thread->shared;
  atomic_store(&thread_id, gettid());
  while (!atomic_load(&thread->leaving)) {
    const JackPlayer *player = atomic_load(&shared->player);
    atomic_store(&shared->stepping, player);
    if (player == atomic_load(&shared->player)) {
      engine_threads_relieve(player->threads);
      while (player == atomic_load(&shared->player) && !atomic_load(&thread->leaving)) {
        heartbeat_count(&shared->blocks);
        engine_threads_step(player->threads);
      }
      engine_threads_hand_back(player->threads);
    }
  }
  atomic_store(&shared->stepping, NULL);
  atomic_store(&thread_id, 0);
  return NULL;
}

// rtkit demands a limit on how long a real-time thread runs without sleeping, usually 200 ms, and
// there the kernel kills the process. An overloaded thread gives up its priority before that.
static void on_overrun(int number) {
  (void)number;
  const int cause = errno;
  const int id = atomic_load(&thread_id);
  if (id != 0) {
    sched_setscheduler(id, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0});
  }
  errno = cause;
}

// Sets the soft limit at which SIGXCPU comes. This is repeated, because both PipeWire and the
// signal itself raise that limit.
static void arm_overrun_signal(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_RTTIME, &limit) == 0 && limit.rlim_max != RLIM_INFINITY &&
      limit.rlim_cur > limit.rlim_max / 4 * 3) {
    limit.rlim_cur = limit.rlim_max / 4 * 3;
    setrlimit(RLIMIT_RTTIME, &limit);
  }
}

BlockThread *block_thread_new(JackShared *shared) {
  sigaction(SIGXCPU, &(struct sigaction){.sa_handler = on_overrun, .sa_flags = SA_RESTART}, NULL);
  BlockThread *thread = mem_new(1, sizeof *thread);
  thread->shared = shared;
  thread->start_time = clock_now();
  // Under jackd a plain thread is used, because libjack's have too small a stack for libtorch.
  const int failure =
      server_is_pipewire()
          ? jack_client_create_thread(shared->client, &thread->thread, 0, 0, run_blocks, thread)
          : pthread_create(&thread->thread, NULL, run_blocks, thread);
  if (failure) {
    free(thread);
    return NULL;
  }
  pthread_setname_np(thread->thread, "ll-block");
  return thread;
}

void block_thread_free(BlockThread *thread) {
  if (thread) {
    atomic_store(&thread->leaving, true);
    pthread_join(thread->thread, NULL);
    free(thread);
  }
}

PriorityState block_thread_tend(BlockThread *thread) {
  if (!thread) {
    return PRIORITY_REFUSED;
  }
  jack_client_t *client = thread->shared->client;
  if (!jack_is_realtime(client)) {
    return PRIORITY_NOT_OFFERED;
  }
  const double now = clock_now();
  const int of_callback = server_granted_priority(atomic_load(&thread->shared->callback_thread));
  const bool was_lost =
      thread->was_granted && server_granted_priority(atomic_load(&thread_id)) == 0;
  if (of_callback > 0 &&
      (thread->asked_time == 0 || (was_lost && now > thread->asked_time + RETRY_SECONDS))) {
    jack_acquire_real_time_scheduling(thread->thread, of_callback > 1 ? of_callback - 1 : 1);
    thread->asked_time = now;
  }
  arm_overrun_signal();
  if (server_granted_priority(atomic_load(&thread_id)) > 0) {
    thread->was_granted = true;
    return PRIORITY_GRANTED;
  }
  const bool may_come = now < fmax(thread->start_time, thread->asked_time) + SERVER_RTKIT_SECONDS;
  return thread->was_granted || may_come ? PRIORITY_AWAITED : PRIORITY_REFUSED;
}
