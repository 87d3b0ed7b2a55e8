// SPDX-License-Identifier: MIT
#include "base/thread.h"

#include "base/clock.h"

#include <locale.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>

typedef struct {
  Guest *guest;
  const char *name;
  void (*run)(void *context);
  void *context;
} ThreadStart;

// With the usual model, the loader would allocate this at its first use, and exit if it could not.
static _Thread_local __attribute__((tls_model("initial-exec"))) Guest *own_guest;

Guest *thread_guest(void) {
  return own_guest;
}

static void *enter(void *argument) {
  const ThreadStart start = *(ThreadStart *)argument;
  free(argument);
  own_guest = start.guest;
  pthread_setname_np(pthread_self(), start.name);
  // The C locale is static in glibc, so this cannot fail, and there is nothing to free.
  if (start.guest) {
    uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
  }
  start.run(start.context);
  return NULL;
}

bool thread_start_for(Guest *guest, pthread_t *thread, const char *name, void (*run)(void *context),
                      void *context) {
  ThreadStart *start = malloc(sizeof *start);
  if (!start) {
    return false;
  }
  *start = (ThreadStart){guest, name, run, context};
  sigset_t blocked;
  sigset_t earlier;
  (guest ? sigfillset : sigemptyset)(&blocked);
  // A fault must still reach the host's own handler.
  sigdelset(&blocked, SIGSEGV);
  sigdelset(&blocked, SIGBUS);
  pthread_sigmask(SIG_BLOCK, &blocked, &earlier);
  const bool started = pthread_create(thread, NULL, enter, start) == 0;
  pthread_sigmask(SIG_SETMASK, &earlier, NULL);
  if (!started) {
    free(start);
  }
  return started;
}

bool thread_start(pthread_t *thread, const char *name, void (*run)(void *context), void *context) {
  return thread_start_for(own_guest, thread, name, run, context);
}

bool thread_await(sem_t *semaphore, double seconds) {
  const double end = clock_now() + seconds;
  const struct timespec until = {(time_t)end, (long)(1e9 * fmod(end, 1))};
  return sem_clockwait(semaphore, CLOCK_MONOTONIC, &until) == 0;
}
