// SPDX-License-Identifier: MIT
// The block thread and the fit worker of one engine. Control thread, unless a function says more.
#pragma once

#include "engine/engine.h"

typedef struct EngineThreads EngineThreads;

/// Borrows `engine`. Null if a thread cannot start. Any thread but the real-time ones.
EngineThreads *engine_threads_new(Engine *engine, Error *error);

/// Ends both threads, which may wait for a fit. Accepts null. Any thread but the real-time ones.
void engine_threads_free(EngineThreads *threads);

/// Both are safe in the JACK callback.
Engine *engine_threads_engine(const EngineThreads *threads);
void engine_threads_wake(EngineThreads *threads);

/// Gives the block thread this SCHED_FIFO priority. False without the right to.
bool engine_threads_set_priority(EngineThreads *threads, int priority);

/// Call it once a second. The name of a thread that has stopped answering, or null.
const char *engine_threads_find_stuck_thread(EngineThreads *threads);
