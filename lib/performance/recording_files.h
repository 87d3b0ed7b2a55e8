// SPDX-License-Identifier: MIT
// The files of one recording of the outputs: DATE.wav, and DATE-loop1.wav and so on for stems. What
// has been appended survives a crash. These block on the disk; one thread at a time.
#pragma once

#include "performance/output_tap.h"

typedef struct RecordingFiles RecordingFiles;

/// `stems` is the number of loops to keep apart. Overwrites nothing. Null on failure.
RecordingFiles *recording_files_open(const char *folder, int sample_rate, int stems, Error *error);

/// Accepts null.
void recording_files_close(RecordingFiles *files);

/// Of the mix.
const char *recording_files_path(const RecordingFiles *files);

/// Fails short of filling the disk.
/// The stem of each loop whose bit is set in `stereo_loops` becomes stereo, and stays so.
bool recording_files_append(RecordingFiles *files, const HeardFrame *frames, size_t count,
                            uint32_t stereo_loops, Error *error);
