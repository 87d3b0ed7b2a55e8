// SPDX-License-Identifier: MIT
// A daemon that a command starts for as long as it runs itself. Main thread.
#pragma once

#include "tools/client/client.h"

#include <sys/types.h>

/// Starts livingloopd on `place->gig` and waits until it answers, unless one answers there already.
/// `child` receives its process id, or 0 if none was started. A `quiet` one's log is dropped.
bool daemon_process_ensure(const ClientOptions *place, bool quiet, pid_t *child, Error *error);

/// Stops it and waits for its end. Accepts 0.
void daemon_process_stop(pid_t child);

/// Whether the daemon answers, and plays the gig at `path`. The error says what to do if not.
bool daemon_plays_gig(Client *client, const char *path, Error *error);
