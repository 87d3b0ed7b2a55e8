// SPDX-License-Identifier: MIT
#include "tools/commands/render/audio_file.h"

#include "base/log.h"
#include "base/mem.h"
#include "engine/engine.h"

#include <errno.h>
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_FRAMES = 1024 };
// A WAV header counts bytes in 32 bits.
static const int64_t MAX_WAV_BYTES = INT64_C(0xFFFF0000);

struct AudioReader {
  const char *path;
  SNDFILE *file;
  SF_INFO info;
  float *piece;
  int64_t frames_read;
  bool ended;
};

struct AudioWriter {
  char *path;
  char *draft; // Null once finished, and when writing straight to a device.
  SNDFILE *file;
  int channels;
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
  const int rate = reader->info.samplerate;
  if (rate < ENGINE_MIN_RATE || rate > ENGINE_MAX_RATE) {
    return error_set(error, "%s: its sample rate is %d Hz; resample it to one from %d to %d Hz",
                     path, rate, ENGINE_MIN_RATE, ENGINE_MAX_RATE);
  }
  if (reader->info.channels > ENGINE_INPUTS) {
    log_warning("%s: only the first two of its %d channels are played", path,
                reader->info.channels);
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
  memset(second, 0, frames * sizeof *second);
  const size_t channels = (size_t)reader->info.channels;
  for (size_t done = 0; done < frames && !reader->ended;) {
    const size_t wanted = frames - done < PIECE_FRAMES ? frames - done : PIECE_FRAMES;
    const size_t got = (size_t)sf_readf_float(reader->file, reader->piece, (sf_count_t)wanted);
    for (size_t i = 0; i < got; i++) {
      first[done + i] = reader->piece[i * channels];
      second[done + i] = channels > 1 ? reader->piece[i * channels + 1] : 0;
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

static bool cannot_write(const AudioWriter *writer, const char *cause, Error *error) {
  return error_set(error, "%s: cannot write it: %s; check the folder and the room on its disk",
                   writer->path, cause);
}

static bool open_output(AudioWriter *writer, SF_INFO *info, Error *error) {
  struct stat status;
  const bool exists = lstat(writer->path, &status) == 0;
  if (!exists || S_ISREG(status.st_mode)) {
    writer->draft = mem_format("%s.part", writer->path);
  }
  const int descriptor = open(writer->draft ? writer->draft : writer->path,
                              O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) {
    return cannot_write(writer, strerror(errno), error);
  }
  writer->file = sf_open_fd(descriptor, SFM_WRITE, info, SF_TRUE);
  if (!writer->file) {
    return cannot_write(writer, sf_strerror(NULL), error);
  }
  // That chunk holds the time of day, so two equal renders would be unequal files.
  sf_command(writer->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
  return true;
}

AudioWriter *audio_writer_open(const char *path, int channels, int rate, int64_t frames,
                               Error *error) {
  AudioWriter *writer = mem_new(1, sizeof *writer);
  writer->path = mem_copy_text(path);
  writer->channels = channels;
  const bool huge = frames * channels * (int64_t)sizeof(float) > MAX_WAV_BYTES;
  SF_INFO info = {.samplerate = rate,
                  .channels = channels,
                  .format = (huge ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | SF_FORMAT_FLOAT};
  if (!open_output(writer, &info, error)) {
    audio_writer_free(writer);
    return NULL;
  }
  return writer;
}

bool audio_writer_write(AudioWriter *writer, const float *first, const float *second, size_t frames,
                        Error *error) {
  float pairs[PIECE_FRAMES * 2];
  for (size_t done = 0; done < frames; done += PIECE_FRAMES) {
    const size_t count = frames - done < PIECE_FRAMES ? frames - done : PIECE_FRAMES;
    for (size_t i = 0; i < count && writer->channels == 2; i++) {
      pairs[2 * i] = first[done + i];
      pairs[2 * i + 1] = second[done + i];
    }
    const float *piece = writer->channels == 2 ? pairs : first + done;
    if (sf_writef_float(writer->file, piece, (sf_count_t)count) != (sf_count_t)count) {
      return cannot_write(writer, sf_strerror(writer->file), error);
    }
  }
  return true;
}

bool audio_writer_finish(AudioWriter *writer, Error *error) {
  const int status = sf_close(writer->file);
  writer->file = NULL;
  if (status != SF_ERR_NO_ERROR) {
    return cannot_write(writer, sf_error_number(status), error);
  }
  if (writer->draft && rename(writer->draft, writer->path) != 0) {
    return cannot_write(writer, strerror(errno), error);
  }
  free(writer->draft);
  writer->draft = NULL;
  return true;
}

void audio_writer_free(AudioWriter *writer) {
  if (writer) {
    if (writer->file) {
      sf_close(writer->file);
    }
    if (writer->draft) {
      unlink(writer->draft);
    }
    free(writer->draft);
    free(writer->path);
    free(writer);
  }
}
