// SPDX-License-Identifier: MIT
#include "audio/audio_writer.h"

#include "base/mem.h"

#include <errno.h>
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

// The Vorbis encoder puts a whole write on the stack.
enum { PIECE_FRAMES = 8192 };
// A WAV header counts bytes in 32 bits.
static const int64_t MAX_WAV_BYTES = INT64_C(0xFFFF0000);

struct AudioWriter {
  char *path;
  char *draft; ///< Null once finished, and when writing in place.
  SNDFILE *file;
  size_t channels;
  int rate;
  int64_t frames; ///< As promised, or AUDIO_GROWING.
};

// Any other name gets WAV. 0 marks a format that libsndfile cannot write.
static const struct {
  const char *suffix;
  int format;
} FORMATS[] = {
    {".flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24},
    {".aif", SF_FORMAT_AIFF | SF_FORMAT_PCM_24},
    {".aiff", SF_FORMAT_AIFF | SF_FORMAT_PCM_24},
    {".aifc", SF_FORMAT_AIFF | SF_FORMAT_FLOAT},
    {".au", SF_FORMAT_AU | SF_FORMAT_FLOAT},
    {".caf", SF_FORMAT_CAF | SF_FORMAT_FLOAT},
    {".w64", SF_FORMAT_W64 | SF_FORMAT_FLOAT},
    {".rf64", SF_FORMAT_RF64 | SF_FORMAT_FLOAT},
    {".raw", SF_FORMAT_RAW | SF_FORMAT_FLOAT},
    {".ogg", SF_FORMAT_OGG | SF_FORMAT_VORBIS},
    {".oga", SF_FORMAT_OGG | SF_FORMAT_VORBIS},
    {".opus", SF_FORMAT_OGG | SF_FORMAT_OPUS},
    {".mp3", SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III},
    {".aac"},
    {".m4a"},
    {".mp4"},
    {".mka"},
    {".webm"},
    {".wma"},
    {".wv"},
};

static int format_of(const char *path, bool huge) {
  const char *suffix = strrchr(path, '.');
  for (size_t i = 0; suffix && i < COUNT_OF(FORMATS); i++) {
    if (strcasecmp(suffix, FORMATS[i].suffix) == 0) {
      return FORMATS[i].format;
    }
  }
  return (huge ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | SF_FORMAT_FLOAT;
}

static bool cannot_write(const AudioWriter *writer, const char *cause, Error *error) {
  return error_set(error, "%s: cannot write it: %s; check the folder and the room on its disk",
                   writer->path, cause);
}

static bool open_output(AudioWriter *writer, SF_INFO *info, bool growing, Error *error) {
  if (!info->format) {
    return error_set(error,
                     "%s: that format cannot be written; end the name in .wav, .flac, .aiff, .ogg, "
                     ".opus or .mp3",
                     writer->path);
  }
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
  const int rate = info->samplerate;
  writer->file = sf_open_fd(descriptor, SFM_WRITE, info, SF_TRUE);
  if (!writer->file && sf_error(NULL) != SF_ERR_SYSTEM &&
      (info->format & SF_FORMAT_SUBMASK) != SF_FORMAT_FLOAT) {
    return error_set(error, "%s: cannot write that format at %d Hz (%s); end the name in .wav",
                     writer->path, rate, sf_strerror(NULL));
  }
  if (!writer->file) {
    return cannot_write(writer, sf_strerror(NULL), error);
  }
  // That chunk holds the time of day, so two equal renders would be unequal files.
  sf_command(writer->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
  sf_command(writer->file, SFC_SET_CLIPPING, NULL, SF_TRUE);
  sf_command(writer->file, SFC_RF64_AUTO_DOWNGRADE, NULL, growing);
  sf_command(writer->file, SFC_SET_UPDATE_HEADER_AUTO, NULL, growing);
  return true;
}

AudioWriter *audio_writer_open(const char *path, int channels, int rate, int64_t frames,
                               Error *error) {
  AudioWriter *writer = mem_new(1, sizeof *writer);
  writer->path = mem_copy_text(path);
  writer->channels = (size_t)channels;
  writer->rate = rate;
  writer->frames = frames;
  const bool growing = frames == AUDIO_GROWING;
  const bool huge = growing || frames * channels * (int64_t)sizeof(float) > MAX_WAV_BYTES;
  SF_INFO info = {.samplerate = rate, .channels = channels, .format = format_of(path, huge)};
  if (!open_output(writer, &info, growing, error)) {
    audio_writer_free(writer);
    return NULL;
  }
  return writer;
}

bool audio_writer_write(AudioWriter *writer, const float *samples, size_t frames, Error *error) {
  for (size_t done = 0; done < frames; done += PIECE_FRAMES) {
    const sf_count_t count =
        frames - done < PIECE_FRAMES ? (sf_count_t)(frames - done) : PIECE_FRAMES;
    if (sf_writef_float(writer->file, samples + done * writer->channels, count) != count) {
      return cannot_write(writer, sf_strerror(writer->file), error);
    }
  }
  return true;
}

static bool copy_to_both_sides(SNDFILE *mono, AudioWriter *stereo, Error *error) {
  float samples[2 * PIECE_FRAMES];
  for (size_t count = 0; (count = (size_t)sf_readf_float(mono, samples, PIECE_FRAMES)) > 0;) {
    for (size_t i = count; i-- > 0;) {
      samples[2 * i] = samples[2 * i + 1] = samples[i];
    }
    if (!audio_writer_write(stereo, samples, count, error)) {
      return false;
    }
  }
  return true;
}

// The mono file keeps a name of its own until it has been copied, so that a crash loses nothing.
static bool make_stereo(AudioWriter *writer, Error *error) {
  const char *written = writer->draft ? writer->draft : writer->path;
  char *aside = mem_format("%s.mono", written);
  sf_close(writer->file);
  writer->file = NULL;
  SNDFILE *mono = rename(written, aside) == 0 ? sf_open(aside, SFM_READ, &(SF_INFO){0}) : NULL;
  AudioWriter *stereo =
      mono ? audio_writer_open(writer->path, 2, writer->rate, writer->frames, error) : NULL;
  const bool copied = mono ? stereo && copy_to_both_sides(mono, stereo, error)
                           : cannot_write(writer, strerror(errno), error);
  if (mono) {
    sf_close(mono);
  }
  if (copied) {
    writer->file = stereo->file;
    writer->channels = 2;
    stereo->file = NULL;
    free(stereo->draft);
    stereo->draft = NULL;
    unlink(aside);
  } else {
    rename(aside, written);
  }
  audio_writer_free(stereo);
  free(aside);
  return copied;
}

bool audio_writer_write_stem(AudioWriter *writer, const float *pairs, size_t frames, bool stereo,
                             Error *error) {
  if (stereo && writer->channels == 1 && !make_stereo(writer, error)) {
    return false;
  }
  if (writer->channels == 2) {
    return audio_writer_write(writer, pairs, frames, error);
  }
  float *means = mem_new(frames + 1, sizeof *means);
  for (size_t i = 0; i < frames; i++) {
    means[i] = 0.5F * (pairs[2 * i] + pairs[2 * i + 1]);
  }
  const bool written = audio_writer_write(writer, means, frames, error);
  free(means);
  return written;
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
