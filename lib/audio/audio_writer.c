// SPDX-License-Identifier: MIT
#include "audio/audio_writer.h"

#include "base/mem.h"

#include <errno.h>
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// A WAV header counts bytes in 32 bits.
static const int64_t MAX_WAV_BYTES = INT64_C(0xFFFF0000);

struct AudioWriter {
  char *path;
  char *draft; ///< Null once finished, and when writing in place.
  SNDFILE *file;
};

static bool cannot_write(const AudioWriter *writer, const char *cause, Error *error) {
  return error_set(error, "%s: cannot write it: %s; check the folder and the room on its disk",
                   writer->path, cause);
}

static bool open_output(AudioWriter *writer, SF_INFO *info, bool growing, Error *error) {
  struct stat status;
  const bool exists = lstat(writer->path, &status) == 0;
  if (!growing && (!exists || S_ISREG(status.st_mode))) {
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
  sf_command(writer->file, SFC_RF64_AUTO_DOWNGRADE, NULL, growing);
  sf_command(writer->file, SFC_SET_UPDATE_HEADER_AUTO, NULL, growing);
  return true;
}

AudioWriter *audio_writer_open(const char *path, int channels, int rate, int64_t frames,
                               Error *error) {
  AudioWriter *writer = mem_new(1, sizeof *writer);
  writer->path = mem_copy_text(path);
  const bool growing = frames == AUDIO_GROWING;
  const bool huge = growing || frames * channels * (int64_t)sizeof(float) > MAX_WAV_BYTES;
  SF_INFO info = {.samplerate = rate,
                  .channels = channels,
                  .format = (huge ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | SF_FORMAT_FLOAT};
  if (!open_output(writer, &info, growing, error)) {
    audio_writer_free(writer);
    return NULL;
  }
  return writer;
}

bool audio_writer_write(AudioWriter *writer, const float *samples, size_t frames, Error *error) {
  return sf_writef_float(writer->file, samples, (sf_count_t)frames) == (sf_count_t)frames ||
         cannot_write(writer, sf_strerror(writer->file), error);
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

bool audio_write_file(const char *path, int channels, int rate, const float *samples, size_t frames,
                      Error *error) {
  AudioWriter *writer = audio_writer_open(path, channels, rate, (int64_t)frames, error);
  const bool written = writer && audio_writer_write(writer, samples, frames, error) &&
                       audio_writer_finish(writer, error);
  audio_writer_free(writer);
  return written;
}
