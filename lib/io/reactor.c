// SPDX-License-Identifier: MIT
#include "io/reactor.h"

#include "base/clock.h"
#include "base/mem.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
  ReactorCallback callback;
  void *context;
} Watcher;

struct Reactor {
  struct pollfd *fds; ///< A negative descriptor marks a vacated slot, which poll skips.
  Watcher *watchers;
  size_t count;
  double wake_time;
};

Reactor *reactor_new(void) {
  Reactor *reactor = mem_new(1, sizeof *reactor);
  reactor->wake_time = INFINITY;
  return reactor;
}

void reactor_free(Reactor *reactor) {
  if (reactor) {
    free(reactor->fds);
    free(reactor->watchers);
    free(reactor);
  }
}

void reactor_watch(Reactor *reactor, int fd, ReactorCallback callback, void *context) {
  size_t slot = 0;
  while (slot < reactor->count && reactor->fds[slot].fd >= 0) {
    slot++;
  }
  if (slot == reactor->count) {
    reactor->fds = mem_grow(reactor->fds, slot, sizeof *reactor->fds);
    reactor->watchers = mem_grow(reactor->watchers, slot, sizeof *reactor->watchers);
    reactor->count++;
  }
  reactor->fds[slot] = (struct pollfd){.fd = fd, .events = POLLIN};
  reactor->watchers[slot] = (Watcher){callback, context};
}

void reactor_unwatch(Reactor *reactor, int fd) {
  for (size_t i = 0; i < reactor->count; i++) {
    if (reactor->fds[i].fd == fd) {
      reactor->fds[i] = (struct pollfd){.fd = -1};
    }
  }
}

void reactor_wake_at(Reactor *reactor, double time) {
  reactor->wake_time = fmin(reactor->wake_time, time);
}

double reactor_turn(Reactor *reactor, double max_seconds) {
  const double seconds = fmax(0, fmin(max_seconds, reactor->wake_time - clock_now()));
  const struct timespec timeout = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
  reactor->wake_time = INFINITY;
  ppoll(reactor->fds, reactor->count, &timeout, NULL);
  const double now = clock_now();
  if (TEMP_FAILURE_RETRY(poll(reactor->fds, reactor->count, 0)) <= 0) {
    return now;
  }
  for (size_t i = 0; i < reactor->count; i++) {
    if (reactor->fds[i].revents) {
      reactor->watchers[i].callback(reactor->watchers[i].context);
    }
  }
  return now;
}
