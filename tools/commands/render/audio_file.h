// SPDX-License-Identifier: MIT
// The audio files of a render, through libsndfile. Main thread.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct AudioReader AudioReader;
typedef struct AudioWriter AudioWriter;

/// Null on failure.
AudioReader *audio_reader_open(const char *path, Error *error);

/// Accepts null.
void audio_reader_close(AudioReader *reader);

int audio_reader_rate(const AudioReader *reader);
int64_t audio_reader_frames(const AudioReader *reader);

/// Reads the first two channels. A missing channel, and all past the end of the file, is silence.
bool audio_reader_read(AudioReader *reader, float *first, float *second, size_t frames,
                       Error *error);

/// A 32-bit float WAV file of one or two channels, which will hold `frames`. It takes its place at
/// `path` only when it is finished. Null on failure.
AudioWriter *audio_writer_open(const char *path, int channels, int rate, int64_t frames,
                               Error *error);

/// `second` is ignored in a mono file.
bool audio_writer_write(AudioWriter *writer, const float *first, const float *second, size_t frames,
                        Error *error);

bool audio_writer_finish(AudioWriter *writer, Error *error);

/// Removes an unfinished file. Accepts null.
void audio_writer_free(AudioWriter *writer);
