// SPDX-License-Identifier: MIT
#include "audio/audio_reader.h"

#include "audio/audio_source.h"
#include "base/log.h"
#include "base/mem.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_FRAMES = 1024 };
static const int64_t MAX_PIPED_BYTES = INT64_C(1) << 32;

struct AudioReader {
  const char *path;
  FILE *stream;
  AudioSource source;
  float *piece;
  int64_t frames_read;
  bool ended;
};

static bool cannot_read(const char *path, Error *error) {
  return error_set(error, "%s: cannot read the input: %s; check the path", path, strerror(errno));
}

// Only a file can be measured, and looked at twice.
static bool copy_pipe_to_file(AudioReader *reader, Error *error) {
  FILE *pipe = reader->stream;
  FILE *copy = tmpfile();
  char bytes[1 << 16];
  bool copied = copy != NULL;
  while (copied && !feof(pipe)) {
    const size_t count = fread(bytes, 1, sizeof bytes, pipe);
    copied = !ferror(pipe) && fwrite(bytes, 1, count, copy) == count && fflush(copy) == 0 &&
             ftell(copy) <= MAX_PIPED_BYTES;
  }
  fclose(pipe);
  reader->stream = copy;
  return copied || error_set(error,
                             "%s: what comes through the pipe does not fit in /tmp, or is over 4 "
                             "GiB; save it as a file",
                             reader->path);
}

static void warn_of_header(const AudioReader *reader) {
  const double seconds = (double)audio_reader_frames(reader) / audio_reader_rate(reader);
  if (reader->source.fault == HEADER_IS_UNFINISHED) {
    log_warning(
        "%s: its header was never finished, as after a crash; reading all %.1f s that are there",
        reader->path, seconds);
  } else if (reader->source.fault == HEADER_PROMISES_MORE) {
    log_warning("%s: it is cut off after %.1f s; copy or export it again to have the rest",
                reader->path, seconds);
  } else if (seconds == 0) {
    log_warning("%s: it holds no audio; record or export it again", reader->path);
  }
}

static bool open_input(AudioReader *reader, bool measure, Error *error) {
  const char *path = reader->path;
  AudioSource *source = &reader->source;
  struct stat status;
  reader->stream = fopen(path, "rbe");
  if (!reader->stream || fstat(fileno(reader->stream), &status) != 0) {
    return cannot_read(path, error);
  }
  if (S_ISDIR(status.st_mode)) {
    return error_set(error, "%s: the input is a folder; name an audio file", path);
  }
  if (S_ISREG(status.st_mode) && status.st_size == 0) {
    return error_set(error, "%s: the input is an empty file; record or export it again", path);
  }
  if (S_ISREG(status.st_mode)) {
    audio_source_open(source, path, fileno(reader->stream));
  } else if (!S_ISFIFO(status.st_mode) || !measure) {
    source->file = sf_open_fd(dup(fileno(reader->stream)), SFM_READ, &source->info, SF_TRUE);
  } else if (copy_pipe_to_file(reader, error)) {
    char *copy = mem_format("/proc/self/fd/%d", fileno(reader->stream));
    audio_source_open(source, copy, fileno(reader->stream));
    free(copy);
  } else {
    return false;
  }
  if (!source->file) {
    return error_set(error, "%s: not audio that can be read (%s); convert it to WAV or FLAC", path,
                     sf_strerror(NULL));
  }
  warn_of_header(reader);
  reader->piece = mem_new(PIECE_FRAMES * (size_t)source->info.channels, sizeof(float));
  return true;
}

static AudioReader *open_reader(const char *path, bool measure, Error *error) {
  AudioReader *reader = mem_new(1, sizeof *reader);
  reader->path = path;
  if (!open_input(reader, measure, error)) {
    audio_reader_close(reader);
    return NULL;
  }
  return reader;
}

AudioReader *audio_reader_open(const char *path, Error *error) {
  return open_reader(path, true, error);
}

AudioReader *audio_reader_open_stream(const char *path, Error *error) {
  return open_reader(path, false, error);
}

void audio_reader_close(AudioReader *reader) {
  if (reader) {
    if (reader->source.file) {
      sf_close(reader->source.file);
    }
    if (reader->stream) {
      fclose(reader->stream);
    }
    free(reader->piece);
    free(reader);
  }
}

int audio_reader_rate(const AudioReader *reader) {
  return reader->source.info.samplerate;
}

int audio_reader_channels(const AudioReader *reader) {
  return reader->source.info.channels;
}

int64_t audio_reader_frames(const AudioReader *reader) {
  return reader->source.info.frames;
}

void audio_reader_loop_info(const AudioReader *reader, double *quarters, double *bpm) {
  SF_LOOP_INFO info = {0};
  const bool is_loop =
      sf_command(reader->source.file, SFC_GET_LOOP_INFO, &info, sizeof info) == SF_TRUE &&
      info.loop_mode != SF_LOOP_NONE;
  *quarters = is_loop ? info.num_beats : 0;
  *bpm = is_loop ? info.bpm : 0;
}

// A FLAC file states its exact length, and a decoder's error before that is damage for sure.
static bool check_end(const AudioReader *reader, Error *error) {
  const SF_INFO *info = &reader->source.info;
  const bool is_flac = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
  if (reader->frames_read >= info->frames ||
      (!is_flac && sf_error(reader->source.file) == SF_ERR_NO_ERROR)) {
    return true;
  }
  return error_set(error, "%s: the audio is damaged or cut off after %.1f s; export it again",
                   reader->path, (double)reader->frames_read / reader->source.info.samplerate);
}

bool audio_reader_read_channels(AudioReader *reader, float *const channels[], size_t count,
                                size_t frames, Error *error) {
  for (size_t channel = 0; channel < count; channel++) {
    memset(channels[channel], 0, frames * sizeof(float));
  }
  const size_t width = (size_t)reader->source.info.channels;
  for (size_t done = 0; done < frames && !reader->ended;) {
    const size_t wanted = frames - done < PIECE_FRAMES ? frames - done : PIECE_FRAMES;
    const size_t got =
        (size_t)sf_readf_float(reader->source.file, reader->piece, (sf_count_t)wanted);
    for (size_t channel = 0; channel < count && channel < width; channel++) {
      for (size_t i = 0; i < got; i++) {
        channels[channel][done + i] = reader->piece[i * width + channel];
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

bool audio_reader_read(AudioReader *reader, float *first, float *second, size_t frames,
                       Error *error) {
  return audio_reader_read_channels(reader, (float *const[]){first, second}, second ? 2 : 1, frames,
                                    error);
}
