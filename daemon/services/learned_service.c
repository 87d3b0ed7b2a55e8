// SPDX-License-Identifier: MIT
// Keeps what the player has learned across reloads and restarts, in one mapping set for each gig.
// A render does without it, so that it is repeatable.
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "daemon/service.h"
#include "map/map_part.h"
#include "map/mapping_sets.h"
#include "scene/autosave_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const double LOOK_SECONDS = 0.2;
static const double RETRY_SECONDS = 10;

typedef struct {
  Daemon *daemon;
  Worker *worker;
  double next_look;
  // The worker thread owns these fields while it is busy.
  char *path;
  json_t *setup; ///< As it is on the disk, unless `failed`.
  bool failed;
} LearnedService;

static void write_setup(void *context) {
  LearnedService *service = context;
  Error error;
  const bool written = mapping_set_write(service->path, service->setup, &error);
  if (!written && !service->failed) {
    log_error("what was learned will not outlast a restart: %s", error.text);
  }
  service->failed = !written;
}

static void save_if_changed(LearnedService *service, double now) {
  json_t *setup = map_save_setup(daemon_rig(service->daemon));
  service->next_look = now + (service->failed ? RETRY_SECONDS : LOOK_SECONDS);
  if (service->failed || !json_equal(setup, service->setup)) {
    json_decref(service->setup);
    service->setup = setup;
    worker_submit(service->worker, write_setup, NULL, service);
  } else {
    json_decref(setup);
  }
}

// A file that cannot be read is renamed, so that the next save does not overwrite it.
static void read_setup(const LearnedService *service) {
  Error error;
  json_t *setup = mapping_set_read(service->path, &error);
  if (!setup || !map_restore_setup(daemon_rig(service->daemon), setup, &error)) {
    char *aside = mem_format("%s.unread", service->path);
    log_error("cannot bring back what was learned, which is left in %s: %s",
              rename(service->path, aside) == 0 ? aside : service->path, error.text);
    free(aside);
  }
  json_decref(setup);
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  char *key = autosave_gig_key(gig_path(rig_gig(daemon_rig(daemon))));
  char *name = mem_format("learned/%s.json", key);
  LearnedService *service = mem_new(1, sizeof *service);
  *service = (LearnedService){daemon, worker_new(true), .path = path_in_state(name)};
  free(name);
  free(key);
  if (access(service->path, F_OK) == 0) {
    read_setup(service);
  }
  service->setup = map_save_setup(daemon_rig(daemon));
  return service;
}

static void tick(void *context, double now) {
  LearnedService *service = context;
  worker_poll(service->worker);
  if (now >= service->next_look && worker_is_idle(service->worker)) {
    save_if_changed(service, now);
  }
}

static bool move(void *context, Rig *old) {
  const LearnedService *service = context;
  json_t *setup = map_save_setup(old);
  map_restore_setup(daemon_rig(service->daemon), setup, NULL);
  json_decref(setup);
  return true;
}

static void stop(void *context) {
  LearnedService *service = context;
  worker_drain(service->worker);
  save_if_changed(service, 0);
  worker_free(service->worker);
  json_decref(service->setup);
  free(service->path);
  free(service);
}

const Service learned_service = {
    .name = "learned", .start = start, .stop = stop, .tick = tick, .move = move};
