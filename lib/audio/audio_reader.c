// SPDX-License-Identifier: MIT
#include "audio/audio_reader.h"

#include "base/mem.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_FRAMES = 1024 };

struct AudioReader {
  const char *path;
  SNDFILE *file;
  SF_INFO info;
  float *piece;
  int64_t frames_read;
  bool ended;
};

static bool check_readable(const char *path, Error *error) {
  struct stat status;
  if (stat(path, &status) != 0 || access(path, R_OK) != 0) {
    return error_set(error, "%s: cannot read the input: %s; check the path", path, strerror(errno));
  }
  if (S_ISDIR(status.st_mode)) {
    return error_set(error, "%s: the input is a folder; name an audio file", path);
  }
  if (S_ISREG(status.st_mode) && status.st_size == 0) {
    return error_set(error, "%s: the input is an empty file; record or export it again", path);
  }
  return true;
}

static bool open_input(AudioReader *reader, Error *error) {
  const char *path = reader->path;
  if (!check_readable(path, error)) {
    return false;
  }
  reader->file = sf_open(path, SFM_READ, &reader->info);
  if (!reader->file) {
    return error_set(error, "%s: not audio that can be read (%s); convert it to WAV or FLAC", path,
                     sf_strerror(NULL));
  }
  reader->piece = mem_new(PIECE_FRAMES * (size_t)reader->info.channels, sizeof(float));
  return true;
}

AudioReader *audio_reader_open(const char *path, Error *error) {
  AudioReader *reader = mem_new(1, sizeof *reader);
  reader->path = path;
  if (!open_input(reader, error)) {
    audio_reader_close(reader);
    return NULL;
  }
  return reader;
}

void audio_reader_close(AudioReader *reader) {
  if (reader) {
    if (reader->file) {
      sf_close(reader->file);
    }
    free(reader->piece);
    free(reader);
  }
}

int audio_reader_rate(const AudioReader *reader) {
  return reader->info.samplerate;
}

int audio_reader_channels(const AudioReader *reader) {
  return reader->info.channels;
}

int64_t audio_reader_frames(const AudioReader *reader) {
  return reader->info.frames;
}

// Only a decoder's error tells of damage for sure, but FLAC also states its exact length.
static bool check_end(const AudioReader *reader, Error *error) {
  const bool is_flac = (reader->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
  const bool cut_short =
      is_flac && reader->info.frames != SF_COUNT_MAX && reader->frames_read < reader->info.frames;
  if (sf_error(reader->file) == SF_ERR_NO_ERROR && !cut_short) {
    return true;
  }
  return error_set(error, "%s: the audio is damaged or cut off after %.1f s; export it again",
                   reader->path, (double)reader->frames_read / reader->info.samplerate);
}

bool audio_reader_read(AudioReader *reader, float *first, float *second, size_t frames,
                       Error *error) {
  memset(first, 0, frames * sizeof *first);
  if (second) {
    memset(second, 0, frames * sizeof *second);
  }
  const size_t channels = (size_t)reader->info.channels;
  for (size_t done = 0; done < frames && !reader->ended;) {
    const size_t wanted = frames - done < PIECE_FRAMES ? frames - done : PIECE_FRAMES;
    const size_t got = (size_t)sf_readf_float(reader->file, reader->piece, (sf_count_t)wanted);
    for (size_t i = 0; i < got; i++) {
      first[done + i] = reader->piece[i * channels];
      if (second && channels > 1) {
        second[done + i] = reader->piece[i * channels + 1];
      }
    }
    done += got;
    reader->frames_read += (int64_t)got;
    reader->ended = got < wanted;
    if (reader->ended && !check_end(reader, error)) {
      return false;
    }
  }
  return true;
}
