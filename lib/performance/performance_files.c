// SPDX-License-Identifier: MIT
#include "performance/performance_files.h"

#include "audio/audio_writer.h"
#include "base/file.h"
#include "base/mem.h"
#include "gig/events.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

enum { MAX_NAMESAKES = 999, SPARE_MEGABYTES = 200 };

struct PerformanceFiles {
  char *folder, *name;
  int sample_rate;
  int inputs;
  int scenes;
  FILE *events;
  AudioWriter *audio;
};

PerformanceFiles *performance_files_new(const char *folder, const char *name, int sample_rate,
                                        int inputs) {
  PerformanceFiles *files = mem_new(1, sizeof *files);
  *files = (PerformanceFiles){mem_copy_text(folder), mem_copy_text(name), sample_rate, inputs};
  return files;
}

void performance_files_free(PerformanceFiles *files) {
  if (!files) {
    return;
  }
  if (files->events) {
    fclose(files->events);
  }
  audio_writer_free(files->audio);
  free(files->folder);
  free(files->name);
  free(files);
}

const char *performance_files_name(const PerformanceFiles *files) {
  return files->name;
}

static bool explain(const PerformanceFiles *files, const char *cause, Error *error) {
  return error_set(error, "cannot write %s in %s (%s); check the disk", files->name, files->folder,
                   cause);
}

static bool open_events(PerformanceFiles *files, Error *error) {
  int cause = EEXIST;
  for (int number = 1; cause == EEXIST && number <= MAX_NAMESAKES; number++) {
    char *name = number > 1 ? mem_format("%s-%d", files->name, number) : mem_copy_text(files->name);
    char *path = mem_format("%s/%s" PERFORMANCE_EVENTS_SUFFIX, files->folder, name);
    files->events = fopen(path, "wxe");
    cause = errno;
    free(path);
    if (files->events) {
      free(files->name);
      files->name = name;
      return (fputs(EVENTS_PERFORMANCE_HEADER, files->events) >= 0 && fflush(files->events) == 0) ||
             explain(files, strerror(errno), error);
    }
    free(name);
  }
  return explain(files, strerror(cause), error);
}

static bool open_audio(PerformanceFiles *files, Error *error) {
  char *path = mem_format("%s/%s.wav", files->folder, files->name);
  files->audio = audio_writer_open(path, files->inputs, files->sample_rate, AUDIO_GROWING, error);
  free(path);
  return files->audio != NULL;
}

bool performance_check_room(const char *folder, Error *error) {
  struct statvfs disk;
  return statvfs(folder, &disk) != 0 || disk.f_blocks == 0 ||
         (double)disk.f_bavail * (double)disk.f_frsize > SPARE_MEGABYTES * 1e6 ||
         error_set(error, "less than %d MB are free for %s; make room on the disk", SPARE_MEGABYTES,
                   folder);
}

bool performance_files_open(PerformanceFiles *files, Error *error) {
  return file_make_folder(files->folder, error) && performance_check_room(files->folder, error) &&
         open_events(files, error) && (files->sample_rate == 0 || open_audio(files, error));
}

bool performance_files_append(PerformanceFiles *files, const Bytes *events, const Bytes *audio,
                              Error *error) {
  if (events->size > 0 &&
      (fwrite(events->data, events->size, 1, files->events) != 1 || fflush(files->events) != 0)) {
    return explain(files, strerror(errno), error);
  }
  const size_t frames = audio->size / ((size_t)files->inputs * sizeof(float));
  return (frames == 0 ||
          audio_writer_write(files->audio, (const void *)audio->data, frames, error)) &&
         performance_check_room(files->folder, error);
}

bool performance_files_add_loops(PerformanceFiles *files, double time, int loop, const Bytes *scene,
                                 Error *error) {
  char *name = mem_format("%s.%d", files->name, ++files->scenes);
  char *path = mem_format("%s/%s" PERFORMANCE_LOOPS_SUFFIX, files->folder, name);
  Bytes event = {0};
  char *one_loop = mem_format(PERFORMANCE_LOOP_PREFIX "%d", loop);
  events_format_message(&event, time, loop ? one_loop : PERFORMANCE_LOOPS_ADDRESS,
                        &(ParamMessage){.text = name});
  free(one_loop);
  const bool added = file_replace(path, scene->data, scene->size, error) &&
                     performance_files_append(files, &event, &(Bytes){0}, error);
  free(event.data);
  free(path);
  free(name);
  return added;
}
