// SPDX-License-Identifier: MIT
// The daemon's state, for the files of this folder. Control thread.
#pragma once

#include "daemon/instance.h"
#include "daemon/jack/backend.h"
#include "daemon/service.h"

/// What the command line says. The texts outlive the daemon.
typedef struct {
  const char *gig;   ///< Or null for the defaults.
  const char *model; ///< Or null for the gig's.
} DaemonOptions;

typedef struct Reload Reload;

struct Daemon {
  DaemonOptions options;
  Reactor *reactor;
  JackBackend *backend;
  Instance *instance;
  Reload *reload;
  void **services;         ///< What each kind's start returned.
  unsigned tuned_sessions; ///< JackStatus.sessions when the priority was last set; 0 to set it.
  bool warned_realtime;
  bool warned_memory;
};

/// Reads the gig file and applies the flags. It blocks on the disk, and may run on any thread.
Gig *daemon_load_gig(const DaemonOptions *options, Error *error);

/// Plays until SIGTERM or SIGINT. Returns the exit status.
int daemon_run(const DaemonOptions *options);
