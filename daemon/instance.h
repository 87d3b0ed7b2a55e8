// SPDX-License-Identifier: MIT
// A live rig with its threads: what one gig file, model and sample rate make.
#pragma once

#include "daemon/jack/callbacks.h"
#include "rig/rig.h"

/// What the command line says. The texts outlive the daemon.
typedef struct {
  const char *gig;   ///< Or null for the defaults.
  const char *model; ///< Or null for the gig's.
  bool falls_back;   ///< If a model or patch cannot be read, the daemon starts without it.
} DaemonOptions;

typedef struct {
  Rig *rig;
  JackPlayer player;
  json_t *as_written; ///< A snapshot of the values that the gig itself gave.
} Instance;

/// Reads the gig file and applies the flags. It blocks on the disk, and may run on any thread.
Gig *instance_load_gig(const DaemonOptions *options, Error *error);

/// Takes over `gig`, also when it fails and returns null. It may take seconds, on any thread.
Instance *instance_new(Gig *gig, int sample_rate, Error *error);

/// Call it once the JACK callback no longer uses the instance. It may block, on any thread. Accepts
/// null.
void instance_free(Instance *instance);

/// Control thread, every few milliseconds, with or without audio.
void instance_poll(Instance *instance, double now);

/// Control thread. Whether a switch is down or a take is under way.
bool instance_is_recording(const Instance *instance);

/// Control thread. Whether no loop has a take, or is about to.
bool instance_is_empty(const Instance *instance);
