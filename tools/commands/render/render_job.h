// SPDX-License-Identifier: MIT
// Plays an input file and its events through a rig, and writes what comes out. Main thread.
#pragma once

#include "audio/audio_reader.h"
#include "rig/rig.h"

typedef struct {
  Rig *rig;
  AudioReader *input;
  const EventList *events;
  const char *events_path; ///< For errors.
  const char *output_path;
  const char *stems_folder; ///< Or null.
  int64_t frames;
} RenderJob;

/// On failure, no file is left half written, and those that were there stay as they were.
bool render_job_run(const RenderJob *job, Error *error);
