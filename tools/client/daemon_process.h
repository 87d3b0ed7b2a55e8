// SPDX-License-Identifier: MIT
// A daemon that a command starts for as long as it runs itself. Main thread.
#pragma once

#include "tools/client/client.h"

#include <sys/types.h>

/// Fill in the first two, and leave the rest at zero.
typedef struct {
  const ClientOptions *place; ///< Borrowed.
  bool quiet;                 ///< Its log is dropped.
  pid_t child;                ///< 0 if none was started.
  double started;
  int early_deaths; ///< In a row.
} DaemonProcess;

/// Starts livingloopd on `place->gig` and waits until it answers, unless one answers there already.
/// It plays even if the gig's model or patches have gone.
bool daemon_process_ensure(DaemonProcess *process, Error *error);

/// Starts it again if it has died, which brings back its autosave. It never waits. False once it
/// has been stopped on purpose, or keeps dying.
bool daemon_process_tend(DaemonProcess *process, Error *error);

/// Stops it and waits for its end, if one was started.
void daemon_process_stop(DaemonProcess *process);

/// Whether the daemon answers, and plays the gig at `path`. The error says what to do if not.
bool daemon_plays_gig(Client *client, const char *path, Error *error);
