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

/// The real-time block thread calls these three. `relieve` pauses the standby thread once that has
/// finished its block. `step` waits briefly for a block and computes it. `hand_back` resumes the
/// standby thread.
void engine_threads_relieve(EngineThreads *threads);
void engine_threads_step(EngineThreads *threads);
void engine_threads_hand_back(EngineThreads *threads);

/// Call it once a second. Returns the name of a thread that has stopped answering, or null.
const char *engine_threads_find_stuck_thread(EngineThreads *threads);
