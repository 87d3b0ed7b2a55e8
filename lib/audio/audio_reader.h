// SPDX-License-Identifier: MIT
// Reads audio files of any format that libsndfile knows. Blocks on the disk; one thread at a time.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct AudioReader AudioReader;

/// Finds the true length, whatever the header says, and logs a warning if that is wrong. It waits
/// for the end of a pipe. Borrows `path`. Null on failure.
AudioReader *audio_reader_open(const char *path, Error *error);

/// The same, but a pipe is read as it comes, and its length is only what its header says.
AudioReader *audio_reader_open_stream(const char *path, Error *error);

/// Accepts null.
void audio_reader_close(AudioReader *reader);

int audio_reader_rate(const AudioReader *reader);
int audio_reader_channels(const AudioReader *reader);
int64_t audio_reader_frames(const AudioReader *reader);

/// The length in quarter notes and the tempo that an `acid` chunk, or the like, states. Each is 0
/// if the file does not say.
void audio_reader_loop_info(const AudioReader *reader, double *quarters, double *bpm);

/// Reads the first `count` channels, each into its own buffer. A missing channel, and all past the
/// end of the file, is silence.
bool audio_reader_read_channels(AudioReader *reader, float *const channels[], size_t count,
                                size_t frames, Error *error);

/// The same for the first two channels. `second` may be null.
bool audio_reader_read(AudioReader *reader, float *first, float *second, size_t frames,
                       Error *error);
