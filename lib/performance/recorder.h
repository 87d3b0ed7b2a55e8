// SPDX-License-Identifier: MIT
// Writes down what is played, as events that give the same performance with the same gig.
// Private to this folder; control thread. The disk is left to the rig's worker.
#pragma once

#include "rig/rig.h"

typedef struct PerformanceRecorder PerformanceRecorder;

/// Called once the files are there, and again once they are complete or have failed. With `ended`,
/// the recorder is freed afterwards. `names` lists the folder; `error` is null if all is well.
typedef void (*RecorderNotice)(void *context, bool ended, const char *name, const char *names,
                               const Error *error);

typedef struct {
  const char *folder; ///< Borrowed until the end.
  const char *name;
  bool with_audio;
  double time; ///< Of the start.
  RecorderNotice notice;
  void *context;
} RecorderOptions;

/// Starts with the patches, the stored values and the loops. No notice comes before recorder_poll.
PerformanceRecorder *recorder_start(Rig *rig, const RecorderOptions *options);

void recorder_poll(PerformanceRecorder *recorder, double now);

/// Records no more. The last notice comes from a later poll.
void recorder_stop(PerformanceRecorder *recorder);

/// Writes the rest and ends here and now, once the worker has drained and the scene part has
/// closed.
void recorder_close(PerformanceRecorder *recorder);
