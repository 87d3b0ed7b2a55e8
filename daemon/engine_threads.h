// SPDX-License-Identifier: MIT
// One engine's fit worker, and the standby thread that computes its blocks while no real-time
// thread does. Control thread, unless a function says more.
#pragma once

#include "engine/engine.h"

enum { ENGINE_MAX_BLOCK_SECONDS = 3 }; ///< A thread that takes longer has hung.

typedef struct EngineThreads EngineThreads;

/// Borrows `engine`. Null if a thread cannot start. Any thread but the real-time ones.
EngineThreads *engine_threads_new(Engine *engine, Error *error);

/// Ends both threads, which may wait for a fit. Accepts null. Any thread but the real-time ones.
void engine_threads_free(EngineThreads *threads);

/// Both are safe in the JACK callback.
Engine *engine_threads_engine(const EngineThreads *threads);
void engine_threads_wake(EngineThreads *threads);

/// For the real-time block thread. It takes the standby's place, once that has finished its block;
/// computes blocks, waiting a moment at most for each; and gives the place back.
void engine_threads_relieve(EngineThreads *threads);
void engine_threads_step(EngineThreads *threads);
void engine_threads_hand_back(EngineThreads *threads);

/// Call it once a second. The name of a thread that has stopped answering, or null.
const char *engine_threads_find_stuck_thread(EngineThreads *threads);
