// SPDX-License-Identifier: MIT
// Writes audio files. Samples are interleaved. Blocks on the disk; one thread at a time.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct AudioWriter AudioWriter;

/// The length of a recording that is still going on.
enum { AUDIO_GROWING = -1 };

/// A file that will hold `frames`, in the format that its name says: docs/render.md lists them. It
/// takes its place at `path` only when it is finished. An AUDIO_GROWING file is there from the
/// start, and as WAV it is whole after each write, so that it survives a crash. Null on failure.
AudioWriter *audio_writer_open(const char *path, int channels, int rate, int64_t frames,
                               Error *error);

bool audio_writer_write(AudioWriter *writer, const float *samples, size_t frames, Error *error);

/// Takes pairs of left and right samples, for a stem whose channels are not known in advance. A
/// mono file gets the mean of each pair, until `stereo` is set: then it is rewritten as a stereo
/// file.
bool audio_writer_write_stem(AudioWriter *writer, const float *pairs, size_t frames, bool stereo,
                             Error *error);

bool audio_writer_finish(AudioWriter *writer, Error *error);

/// Removes an unfinished file, unless it is AUDIO_GROWING. Accepts null.
void audio_writer_free(AudioWriter *writer);

/// All of the above at once.
bool audio_write_file(const char *path, int channels, int rate, const float *samples, size_t frames,
                      Error *error);
