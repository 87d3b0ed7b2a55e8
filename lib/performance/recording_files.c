// SPDX-License-Identifier: MIT
#include "performance/recording_files.h"

#include "audio/audio_writer.h"
#include "base/file.h"
#include "base/mem.h"
#include "performance/performance_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const char SUFFIX[] = ".wav";

struct RecordingFiles {
  char *folder, *path;
  AudioWriter *mix, *dry, *stems[LOOPER_MAX_LOOPS];
};

// Two daemons may start in one second, so the name is taken by making the file.
static char *claim_path(const char *folder) {
  char date[32];
  struct tm calendar;
  strftime(date, sizeof date, "%Y%m%d-%H%M%S", localtime_r(&(time_t){time(NULL)}, &calendar));
  for (int number = 1;; number++) {
    char *path = number > 1 ? mem_format("%s/%s-%d%s", folder, date, number, SUFFIX)
                            : mem_format("%s/%s%s", folder, date, SUFFIX);
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd >= 0) {
      close(fd);
    }
    if (fd >= 0 || errno != EEXIST) {
      return path; // Any other fault comes up again, and is explained, when it is opened.
    }
    free(path);
  }
}

RecordingFiles *recording_files_open(const char *folder, int sample_rate, int stems, Error *error) {
  if (!file_make_folder(folder, error) || !performance_check_room(folder, error)) {
    return NULL;
  }
  RecordingFiles *files = mem_new(1, sizeof *files);
  *files = (RecordingFiles){mem_copy_text(folder), claim_path(folder)};
  files->mix = audio_writer_open(files->path, 2, sample_rate, AUDIO_GROWING, error);
  bool opened = files->mix != NULL;
  for (int i = 0; opened && i < stems; i++) {
    char *path = mem_format("%.*s-loop%d%s", (int)(strlen(files->path) - strlen(SUFFIX)),
                            files->path, i + 1, SUFFIX);
    files->stems[i] = audio_writer_open(path, 1, sample_rate, AUDIO_GROWING, error);
    opened = files->stems[i] != NULL;
    free(path);
  }
  if (opened && stems > 0) {
    char *path =
        mem_format("%.*s-dry%s", (int)(strlen(files->path) - strlen(SUFFIX)), files->path, SUFFIX);
    files->dry = audio_writer_open(path, 2, sample_rate, AUDIO_GROWING, error);
    opened = files->dry != NULL;
    free(path);
  }
  if (!opened) {
    recording_files_close(files);
    return NULL;
  }
  return files;
}

void recording_files_close(RecordingFiles *files) {
  if (files) {
    audio_writer_free(files->mix);
    audio_writer_free(files->dry);
    for (int i = 0; i < LOOPER_MAX_LOOPS; i++) {
      audio_writer_free(files->stems[i]);
    }
    free(files->folder);
    free(files->path);
    free(files);
  }
}

const char *recording_files_path(const RecordingFiles *files) {
  return files->path;
}

bool recording_files_append(RecordingFiles *files, const HeardFrame *frames, size_t count,
                            uint32_t stereo_loops, Error *error) {
  float *samples = mem_new(2 * count + 1, sizeof *samples);
  for (size_t i = 0; i < count; i++) {
    memcpy(&samples[2 * i], frames[i].mix, sizeof frames[i].mix);
  }
  bool written = audio_writer_write(files->mix, samples, count, error);
  for (int loop = 0; written && loop < LOOPER_MAX_LOOPS && files->stems[loop]; loop++) {
    for (size_t i = 0; i < count; i++) {
      memcpy(&samples[2 * i], frames[i].loops[loop], sizeof frames[i].loops[loop]);
    }
    written = audio_writer_write_stem(files->stems[loop], samples, count, stereo_loops >> loop & 1U,
                                      error);
  }
  for (size_t i = 0; i < count; i++) {
    memcpy(&samples[2 * i], frames[i].dry, sizeof frames[i].dry);
  }
  written = written && (!files->dry || audio_writer_write(files->dry, samples, count, error));
  free(samples);
  return written && performance_check_room(files->folder, error);
}
