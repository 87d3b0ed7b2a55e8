// SPDX-License-Identifier: MIT
// The control thread's poll loop.
#pragma once

typedef struct Reactor Reactor;

/// Reads what is waiting, but a bounded amount, so that a flood cannot starve the rest.
/// It may watch and unwatch.
typedef void (*ReactorCallback)(void *context);

Reactor *reactor_new(void);
void reactor_free(Reactor *reactor);

/// Calls back whenever `fd` is readable or has failed. The descriptor stays the caller's.
void reactor_watch(Reactor *reactor, int fd, ReactorCallback callback, void *context);
void reactor_unwatch(Reactor *reactor, int fd);

/// Ends the next wait by `time`, in seconds on clock_now.
void reactor_wake_at(Reactor *reactor, double time);

/// Waits up to `max_seconds`, and calls back for the descriptors that are ready. Returns a time
/// on clock_now such that whatever arrived before it has been called back for. Judge silence by
/// that time: by the present one, a stalled thread would miss a release and take a tap for a hold.
double reactor_turn(Reactor *reactor, double max_seconds);
