// SPDX-License-Identifier: MIT
// The daemon's state, for the files of this folder. Control thread.
#pragma once

#include "daemon/instance.h"
#include "daemon/jack/backend.h"
#include "daemon/service.h"

typedef struct Reload Reload;

struct Daemon {
  DaemonOptions options;
  Reactor *reactor;
  JackBackend *backend;
  Instance *instance;
  Reload *reload;
  const Service *const *service_kinds;
  void **services;         ///< What each kind's start returned.
  unsigned tuned_sessions; ///< JackStatus.sessions when memory was last locked; 0 to lock it.
  bool stays_on_pipewire;  ///< jackd has started, but the daemon has not moved to it.
};

/// Plays until SIGTERM or SIGINT. Returns the exit status.
int daemon_run(const DaemonOptions *options);
