// SPDX-License-Identifier: MIT
// Starting threads, and what a thread must know when livingloop is a guest in another program's
// process. Not for real-time threads.
#pragma once

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef struct LogBook LogBook;

/// What the threads of one instance of the plugin share, in place of what the process would.
typedef struct {
  LogBook *log;
  atomic_int starved; ///< Its threads that are waiting for memory.
} Guest;

/// The calling thread's, or null in livingloop's own programs.
Guest *thread_guest(void);

/// Starts a thread that belongs to the caller's guest, if that has one. The caller joins it.
/// `name` has at most 15 bytes, and outlives the thread.
bool thread_start(pthread_t *thread, const char *name, void (*run)(void *context), void *context);

/// The same for `guest`, which outlives the thread. A guest's threads take none of the host's
/// signals, and read and write numbers with a decimal point whatever the host's language is.
bool thread_start_for(Guest *guest, pthread_t *thread, const char *name, void (*run)(void *context),
                      void *context);

/// Takes the semaphore, unless that would take more than `seconds`.
bool thread_await(sem_t *semaphore, double seconds);
