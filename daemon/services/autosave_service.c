// SPDX-License-Identifier: MIT
// The service that keeps the present state on disk, and brings it back after a crash.
#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "daemon/daemon.h"
#include "scene/autosave_files.h"
#include "scene/scene_part.h"
#include "scene/scene_settings.h"
#include "scene/snapshot.h"

#include <stdlib.h>
#include <unistd.h>

static const double SETTINGS_SECONDS = 2;
static const double RETRY_SECONDS = 10;
static const double MAX_STOP_SECONDS = 5;

typedef struct {
  Daemon *daemon; ///< Null once stopped; the last request to finish then frees this.
  AutosaveFiles *files;
  int requests;
  bool has_changed; ///< There is an autosave of this run.
  bool is_stale;    ///< The next save must write the loops too.
  uint64_t revision;
  json_t *snapshot; ///< As last saved.
  double next_look;
} Autosave;

static const SceneSettings *settings_of(const Autosave *autosave) {
  return gig_section(rig_gig(daemon_rig(autosave->daemon)), &scene_settings);
}

static void release(Autosave *autosave) {
  if (!autosave->daemon && autosave->requests == 0) {
    autosave_files_free(autosave->files);
    json_decref(autosave->snapshot);
    free(autosave);
  }
}

static void request(Autosave *autosave, SceneAction action,
                    bool (*transfer)(void *, Scene *, Error *),
                    void (*done)(void *, const Error *)) {
  autosave->requests++;
  scene_queue_add(scene_queue_of(daemon_rig(autosave->daemon)), action,
                  &(SceneRequest){transfer, done, autosave});
}

static void on_done(void *context, const Error *error) {
  Autosave *autosave = context;
  if (error) {
    log_standing("autosave", "autosave: %s", error->text);
    autosave->is_stale = true;
    autosave->next_look = clock_now() + RETRY_SECONDS;
  } else if (log_withdraw("autosave")) {
    log_info("autosave works again");
  }
  autosave->requests--;
  release(autosave);
}

static bool write_running(void *context, Scene *scene, Error *error) {
  return autosave_files_write(((Autosave *)context)->files, scene, error);
}

static bool write_stopped(void *context, Scene *scene, Error *error) {
  return autosave_files_write_stopped(((Autosave *)context)->files, scene, error);
}

static bool read_back(void *context, Scene *scene, Error *error) {
  return autosave_files_read(((Autosave *)context)->files, scene, error);
}

static bool set_aside(void *context, Scene *scene, Error *error) {
  (void)scene;
  return autosave_files_set_aside(((Autosave *)context)->files, error);
}

static void on_resumed(void *context, const Error *error) {
  Autosave *autosave = context;
  if (!error) {
    log_info("restored the loops and settings from the autosave");
  } else if (autosave->daemon) {
    log_error("cannot restore the autosave: %s", error->text);
    request(autosave, SCENE_RUN, set_aside, on_done);
  }
  on_done(autosave, NULL);
}

static void load_first_scene(Autosave *autosave) {
  Rig *rig = daemon_rig(autosave->daemon);
  const SceneSettings *settings = settings_of(autosave);
  const AutosaveFound found = autosave_files_find(autosave->files);
  Error error;
  if ((found == AUTOSAVE_OF_CRASH && settings->restore != RESTORE_NEVER) ||
      (found == AUTOSAVE_OF_STOP && settings->restore == RESTORE_ALWAYS)) {
    request(autosave, SCENE_LOAD, read_back, on_resumed);
    autosave->is_stale = true;
  } else if (settings->start && !param_set_text(param_find(rig_table(rig), "/scene/load"),
                                                settings->start, 0, &error)) {
    log_error("%s", error.text);
  }
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  Rig *rig = daemon_rig(daemon);
  Autosave *autosave = mem_new(1, sizeof *autosave);
  autosave->daemon = daemon;
  autosave->files = autosave_files_new(gig_path(rig_gig(rig)));
  autosave->revision = engine_revision(rig_engine(rig));
  autosave->snapshot = snapshot_take(rig);
  load_first_scene(autosave);
  return autosave;
}

static bool note_settings(Autosave *autosave) {
  json_t *snapshot = snapshot_take(daemon_rig(autosave->daemon));
  const bool changed = !json_equal(snapshot, autosave->snapshot);
  json_decref(autosave->snapshot);
  autosave->snapshot = snapshot;
  return changed;
}

static void tick(void *service, double now) {
  Autosave *autosave = service;
  Rig *rig = daemon_rig(autosave->daemon);
  const uint64_t revision = engine_revision(rig_engine(rig));
  const bool new_loops = revision != autosave->revision;
  if (!settings_of(autosave)->autosave || autosave->requests > 0 ||
      (now < autosave->next_look && !new_loops)) {
    return;
  }
  autosave->next_look = now + SETTINGS_SECONDS;
  const bool new_settings = note_settings(autosave);
  // A moving fader rewrites the settings alone, and not megabytes of takes.
  const bool whole = new_loops || autosave->is_stale || (new_settings && !autosave->has_changed);
  if (whole || new_settings) {
    request(autosave, whole ? SCENE_SAVE : SCENE_SAVE_SETTINGS, write_running, on_done);
    autosave->revision = revision;
    autosave->has_changed = true;
    autosave->is_stale = false;
  }
}

static bool move(void *service, Rig *old) {
  (void)old;
  Autosave *autosave = service;
  autosave->revision = engine_revision(rig_engine(daemon_rig(autosave->daemon)));
  autosave->is_stale = autosave->is_stale || autosave->has_changed;
  if (!settings_of(autosave)->autosave) {
    log_withdraw("autosave");
  }
  return true;
}

static void await_scenes(Autosave *autosave, double deadline) {
  while (!scene_queue_is_idle(scene_queue_of(daemon_rig(autosave->daemon))) &&
         clock_now() < deadline) {
    instance_poll(autosave->daemon->instance, clock_now());
    usleep(1000);
  }
}

// If the last save fails, the files stay as after a crash, so the next start loses nothing.
static void stop(void *service) {
  Autosave *autosave = service;
  Rig *rig = daemon_rig(autosave->daemon);
  const double deadline = clock_now() + MAX_STOP_SECONDS;
  await_scenes(autosave, deadline);
  const bool changed = autosave->has_changed || autosave->is_stale || note_settings(autosave) ||
                       autosave->revision != engine_revision(rig_engine(rig));
  if (settings_of(autosave)->autosave && changed) {
    request(autosave, SCENE_SAVE, write_stopped, on_done);
    await_scenes(autosave, deadline);
  } else {
    autosave_files_forget_crash(autosave->files);
  }
  autosave->daemon = NULL;
  release(autosave);
}

const Service autosave_service = {"autosave", start, stop, tick, move};
