// SPDX-License-Identifier: MIT
// The files of one recorded performance: NAME.events, NAME.wav if it has audio, and NAME.1.scene
// and so on for loops that it did not record itself. What has been appended survives a crash. These
// block on the disk; one thread at a time.
#pragma once

#include "base/bytes.h"
#include "base/error.h"

#define PERFORMANCE_EVENTS_SUFFIX ".events"
#define PERFORMANCE_LOOPS_SUFFIX ".scene"
#define PERFORMANCE_LOOPS_ADDRESS "/performance/loops"
#define PERFORMANCE_LOOP_PREFIX "/performance/loop/"

typedef struct PerformanceFiles PerformanceFiles;

/// Touches no file yet. `sample_rate` is 0 for no audio.
PerformanceFiles *performance_files_new(const char *folder, const char *name, int sample_rate,
                                        int inputs);

/// Closes the files.
void performance_files_free(PerformanceFiles *files);

/// Makes the files. A name that is taken gets a number after it, so that nothing is overwritten.
bool performance_files_open(PerformanceFiles *files, Error *error);

const char *performance_files_name(const PerformanceFiles *files);

/// `audio` holds floats: every input of each frame. Stops short of filling the disk.
bool performance_files_append(PerformanceFiles *files, const Bytes *events, const Bytes *audio,
                              Error *error);

/// Writes an encoded scene, and the event that plays its loops from `time`: all of them if `loop`
/// is 0, or else the one of that number.
bool performance_files_add_loops(PerformanceFiles *files, double time, int loop, const Bytes *scene,
                                 Error *error);

/// False when the disk of `folder` is nearly full. Scenes and the autosave share it, and matter
/// more.
bool performance_check_room(const char *folder, Error *error);
