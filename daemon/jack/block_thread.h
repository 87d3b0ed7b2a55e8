// SPDX-License-Identifier: MIT
// The real-time thread that computes the player's blocks while the daemon is on a server. JACK
// makes it, because PipeWire asks rtkit for the priority of its own threads only, and so it lasts
// no longer than the client. The backend's thread; these calls may wait for rtkit.
#pragma once

#include "daemon/jack/callbacks.h"

typedef enum {
  PRIORITY_AWAITED,
  PRIORITY_GRANTED,
  PRIORITY_REFUSED,
  PRIORITY_NOT_OFFERED, ///< The server itself is not real-time.
} PriorityState;

typedef struct BlockThread BlockThread;

/// Null if the thread cannot start; the engine's standby thread then does its work.
BlockThread *block_thread_new(JackShared *shared);

/// Call it before the client is closed. It waits for the present block to finish. Accepts null.
void block_thread_free(BlockThread *thread);

/// Asks for the priority, at first and whenever it has been lost. Call it several times a second.
/// Accepts null.
PriorityState block_thread_tend(BlockThread *thread);
