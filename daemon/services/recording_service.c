// SPDX-License-Identifier: MIT
// Writes what leaves the output ports to files while /recording/on is set. It takes the sound from
// the JACK client, not from an engine, so a reload leaves no gap.
#include "base/file.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "daemon/daemon.h"
#include "engine/engine.h"
#include "performance/recording_files.h"
#include "performance/recording_part.h"
#include "scene/autosave_files.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static const double WRITING_SECONDS = 0.25;
static const double RESUME_SECONDS = 300;

enum { MAX_BACKLOG_BYTES = 256 << 20 };

typedef struct {
  int sample_rate; // 0 for no recording.
  int stems;
} RecordingFormat;

typedef struct {
  Daemon *daemon;
  Worker *worker;
  char *marker; // A file that is touched while recording, and so outlasts only a crash.
  RecordingFormat format;
  Bytes gathered;
  uint32_t stereo_loops; // A bit for each loop that was stereo while those were gathered.
  size_t backlog;        // Bytes that the worker has yet to write.
  unsigned serial;
  double next_writing;
  RecordingFiles *files; // The worker's, as is the next.
  size_t frames_written;
} RecordingService;

typedef struct {
  RecordingService *service;
  unsigned serial;
  RecordingFormat format;
  char *folder; // Only in the first of a recording.
  Bytes frames;
  uint32_t stereo_loops;
  bool is_last;
  char *path;
  size_t seconds;
  Error error;
} RecordingBatch;

static const RecordingParams *params_of(const Rig *rig) {
  return rig_part(rig, &recording_part);
}

static void write_batch(void *context) {
  RecordingBatch *batch = context;
  RecordingService *service = batch->service;
  if (batch->folder) {
    service->files = recording_files_open(batch->folder, batch->format.sample_rate,
                                          batch->format.stems, &batch->error);
    service->frames_written = 0;
  }
  if (!service->files) {
    return;
  }
  if (batch->folder) {
    file_replace(service->marker, "stems", batch->format.stems > 0 ? 5 : 0, NULL);
  }
  const size_t count = batch->frames.size / sizeof(HeardFrame);
  const bool written = recording_files_append(service->files, (const void *)batch->frames.data,
                                              count, batch->stereo_loops, &batch->error);
  service->frames_written += count;
  batch->seconds = service->frames_written / (size_t)batch->format.sample_rate;
  batch->path = mem_copy_text(recording_files_path(service->files));
  utimensat(AT_FDCWD, service->marker, NULL, 0);
  if (batch->is_last || !written) {
    recording_files_close(service->files);
    service->files = NULL;
    unlink(service->marker);
  }
}

static void fail(RecordingService *service, Error *error) {
  Param *on = params_of(daemon_rig(service->daemon))->on;
  param_publish_number(on, 0);
  error_format_prefix(error, "the recording has stopped: ");
  param_report_failure(on, error);
}

static void finish_batch(void *context) {
  RecordingBatch *batch = context;
  RecordingService *service = batch->service;
  const RecordingParams *params = params_of(daemon_rig(service->daemon));
  service->backlog -= batch->frames.size;
  if (batch->path) {
    param_publish_number(params->seconds, (double)batch->seconds);
    param_publish_text(params->file, batch->path);
  }
  if (batch->path && (batch->folder || batch->is_last)) {
    log_info("%s %s", batch->is_last ? "recorded" : "recording", batch->path);
  }
  if (*batch->error.text && batch->serial == service->serial) {
    fail(service, &batch->error);
  }
  free(batch->frames.data);
  free(batch->folder);
  free(batch->path);
  free(batch);
}

// Takes over `folder`.
static void hand_over(RecordingService *service, char *folder, bool is_last) {
  RecordingBatch *batch = mem_new(1, sizeof *batch);
  *batch = (RecordingBatch){service,
                            service->serial,
                            service->format,
                            .frames = service->gathered,
                            .stereo_loops = service->stereo_loops,
                            .is_last = is_last};
  batch->folder = folder;
  service->backlog += service->gathered.size;
  service->gathered = (Bytes){0};
  service->stereo_loops = 0;
  worker_submit(service->worker, write_batch, finish_batch, batch);
}

// A file has one format, so if the format changes, the recording goes on in a new file.
static void change_format(RecordingService *service, RecordingFormat format) {
  if (service->format.sample_rate > 0) {
    hand_over(service, NULL, true);
  }
  service->format = format;
  output_tap_turn(jack_backend_tap(service->daemon->backend), format.sample_rate > 0);
  if (format.sample_rate > 0) {
    const RecordingSettings *settings =
        gig_section(rig_gig(daemon_rig(service->daemon)), &recording_settings);
    service->serial++;
    hand_over(service,
              settings->folder ? mem_copy_text(settings->folder) : path_in_data("recordings"),
              false);
  }
}

static void gather(RecordingService *service) {
  const size_t lost =
      output_tap_read(jack_backend_tap(service->daemon->backend), &service->gathered);
  if (lost > 0) {
    log_warning(
        "the recording has lost %.2f s because the daemon was held up; close other programs",
        (double)lost / service->format.sample_rate);
  }
}

static void tick(void *context, double now) {
  RecordingService *service = context;
  const Rig *rig = daemon_rig(service->daemon);
  const RecordingParams *params = params_of(rig);
  worker_poll(service->worker);
  if (service->format.sample_rate > 0) {
    gather(service);
    service->stereo_loops |= engine_stereo_loops(rig_engine(rig));
  }
  if (service->backlog > MAX_BACKLOG_BYTES && param_load(params->on) != 0) {
    fail(service,
         &(Error){"the disk cannot keep up; record with no stems, or set recording_folder"});
  }
  RecordingFormat wanted = {0};
  if (param_load(params->on) != 0) {
    wanted.sample_rate = jack_backend_status(service->daemon->backend).sample_rate;
    wanted.stems = param_load(params->stems) != 0 ? engine_loop_count(rig_engine(rig)) : 0;
  }
  if (wanted.sample_rate != service->format.sample_rate || wanted.stems != service->format.stems) {
    change_format(service, wanted);
  } else if (wanted.sample_rate > 0 && now >= service->next_writing) {
    service->next_writing = now + WRITING_SECONDS;
    hand_over(service, NULL, false);
  }
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  char *key = autosave_gig_key(gig_path(rig_gig(daemon_rig(daemon))));
  char *name = mem_format("autosave/%s.recording", key);
  RecordingService *service = mem_new(1, sizeof *service);
  *service = (RecordingService){daemon, worker_new(true), path_in_state(name)};
  free(name);
  free(key);
  struct stat marker;
  if (stat(service->marker, &marker) == 0 &&
      difftime(time(NULL), marker.st_mtime) < RESUME_SECONDS) {
    log_info("a crash ended the recording, which goes on in a new file");
    param_publish_number(params_of(daemon_rig(daemon))->on, 1);
    param_publish_number(params_of(daemon_rig(daemon))->stems, marker.st_size > 0);
  }
  return service;
}

static bool move(void *context, Rig *old) {
  const RecordingParams *from = params_of(old);
  const RecordingParams *to = params_of(daemon_rig(((RecordingService *)context)->daemon));
  param_publish_number(to->on, param_load(from->on));
  param_publish_number(to->stems, param_load(from->stems));
  param_publish_number(to->seconds, param_load(from->seconds));
  param_publish_text(to->file, param_value(from->file).text);
  return true;
}

static void stop(void *context) {
  RecordingService *service = context;
  if (service->format.sample_rate > 0) {
    gather(service);
    change_format(service, (RecordingFormat){0});
  }
  worker_free(service->worker);
  free(service->marker);
  free(service);
}

const Service recording_service = {
    .name = "recording", .start = start, .stop = stop, .tick = tick, .move = move};
