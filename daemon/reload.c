// SPDX-License-Identifier: MIT
#include "daemon/reload.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "codec/models.h"
#include "daemon/services.h"
#include "map/map_part.h"
#include "rig/host_part.h"
#include "scene/scene_part.h"
#include "scene/snapshot.h"

#include <stdlib.h>
#include <systemd/sd-daemon.h>

static const double MAX_FADE_SECONDS = 0.25;

typedef enum { IDLE, BUILDING, AWAITING_PAUSE, CARRYING, CARRIED, FADING, STOPPED } Phase;

typedef struct {
  bool reread;
  char *model; ///< A name, or null.
} Wish;

struct Reload {
  Daemon *daemon;
  Worker *loader;
  Phase phase;
  Wish waiting;
  int rate_tried; ///< The last sample rate tried, so that a failing one is not retried.

  // The attempt under way. The loading thread owns these fields while the phase is BUILDING.
  Wish wish;
  Gig *gig;
  int sample_rate;
  Instance *next;
  Error error;

  LooperScene *loops; ///< Captured from the old rig, to be restored in the new one.
  uint64_t revision;
  bool played_meanwhile;
  bool said_waiting;
  Instance *old;
  double fade_deadline;
};

typedef struct {
  JackBackend *backend;
  Instance *instance;
} Disposal;

static void dispose(void *context) {
  const Disposal *disposal = context;
  jack_backend_await_release(disposal->backend, &disposal->instance->player);
  instance_free(disposal->instance);
}

static void discard(Reload *reload, Instance **instance) {
  if (*instance) {
    const Disposal disposal = {reload->daemon->backend, *instance};
    worker_submit(reload->loader, dispose, free, mem_copy(&disposal, sizeof disposal));
    *instance = NULL;
  }
}

static void end_attempt(Reload *reload) {
  discard(reload, &reload->next);
  discard(reload, &reload->old);
  free(reload->wish.model);
  reload->wish = (Wish){0};
  reload->phase = IDLE;
  sd_notify(0, "READY=1");
}

static void fail(Reload *reload, const Error *cause) {
  const Host *host = host_of(daemon_rig(reload->daemon));
  Error error;
  error_format(&error, "%s (nothing has changed)", cause->text);
  param_report_failure(reload->wish.model ? host->load_model : host->reload, &error);
  end_attempt(reload);
}

static bool choose_model(Gig *gig, const char *name, Error *error) {
  char *folder = gig_path(gig) ? path_folder(gig_path(gig)) : NULL;
  char *model = models_find(name, folder, error);
  const bool chosen = model && gig_override(gig, "model", model, error);
  free(model);
  free(folder);
  return chosen;
}

static void build(void *context) {
  Reload *reload = context;
  Error *error = &reload->error;
  Gig *gig = reload->wish.reread ? instance_load_gig(&reload->daemon->options, error) : reload->gig;
  reload->gig = NULL;
  if (gig && reload->wish.model && !choose_model(gig, reload->wish.model, error)) {
    gig_free(gig);
  } else if (gig) {
    reload->next = instance_new(gig, reload->sample_rate, error);
  }
}

static void on_built(void *context) {
  Reload *reload = context;
  if (reload->phase == BUILDING && reload->next) {
    reload->phase = AWAITING_PAUSE;
  } else if (reload->phase == BUILDING) {
    fail(reload, &reload->error);
  }
}

static void begin(Reload *reload, int sample_rate) {
  reload->wish = reload->waiting;
  reload->waiting = (Wish){0};
  reload->gig = reload->wish.reread ? NULL : gig_copy(rig_gig(daemon_rig(reload->daemon)));
  reload->sample_rate = sample_rate;
  // If an edited gig fails, the gig may be at fault, so the sample rate does not count as tried.
  reload->rate_tried = reload->wish.reread || reload->wish.model ? 0 : sample_rate;
  reload->said_waiting = false;
  reload->phase = BUILDING;
  sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%.0f", clock_now() * 1e6);
  worker_submit(reload->loader, build, on_built, reload);
}

static bool take_loops(void *context, Scene *scene, Error *error) {
  (void)error;
  ((Reload *)context)->loops = scene->loops;
  scene->loops = NULL;
  return true;
}

static bool give_loops(void *context, Scene *scene, Error *error) {
  (void)error;
  Reload *reload = context;
  *scene = (Scene){.snapshot = json_object(), .loops = reload->loops};
  reload->loops = NULL;
  return true;
}

static void on_given(void *context, const Error *error) {
  Reload *reload = context;
  if (reload->phase == CARRYING) {
    reload->phase = CARRIED;
    reload->error = error ? *error : (Error){""};
  }
}

static void on_taken(void *context, const Error *error) {
  Reload *reload = context;
  if (reload->phase == CARRYING && !error) {
    scene_queue_add(scene_queue_of(reload->next->rig), SCENE_LOAD,
                    &(SceneRequest){give_loops, on_given, reload});
  } else {
    on_given(reload, error);
  }
}

static void carry_loops(Reload *reload) {
  Rig *rig = daemon_rig(reload->daemon);
  reload->revision = engine_revision(rig_engine(rig));
  reload->played_meanwhile = false;
  reload->phase = CARRYING;
  scene_queue_add(scene_queue_of(rig), SCENE_SAVE,
                  &(SceneRequest){take_loops, on_taken, reload, .with_undo = true});
}

static bool answer(void *context, Param *param, const ParamMessage *message, Error *error) {
  Reload *reload = context;
  if (param_spec(param)->type == PARAM_ACTION) {
    reload_gig(reload);
  } else if (path_check_name(message->text, error)) {
    free(reload->waiting.model);
    reload->waiting.model = mem_copy_text(message->text);
  } else {
    return false;
  }
  param_publish_number(host_of(daemon_rig(reload->daemon))->reloading, 1);
  return true;
}

static void listen_to(Reload *reload, Rig *rig) {
  host_of(rig)->handler = answer;
  host_of(rig)->context = reload;
}

static bool carry_settings(const Instance *old, const Instance *next, double now, Error *loss) {
  // The new rig would never hear the release of a switch that is held now.
  const ParamTable *table = rig_table(old->rig);
  for (const Param *source = NULL; (source = param_next(table, source));) {
    router_abandon(map_router(old->rig), source, now);
  }
  // Scenes leave /panic out, but a reload must not end its silence.
  if (param_load(param_find(table, "/panic")) != 0) {
    param_set_number(param_find(rig_table(next->rig), "/panic"), 1, now, NULL);
  }
  json_t *snapshot = snapshot_take(old->rig);
  snapshot_yield_to_edits(snapshot, old->as_written, next->as_written);
  const bool whole = snapshot_apply(next->rig, snapshot, loss);
  json_decref(snapshot);
  return whole;
}

static void take_over(Reload *reload, double now) {
  Instance *old = reload->daemon->instance;
  Instance *next = reload->next;
  Error loss;
  const bool whole = carry_settings(old, next, now, &loss);
  Error error;
  if (!services_move(reload->daemon, next, &error)) {
    fail(reload, &error);
    return;
  }
  if (!whole) {
    log_warning("a setting does not fit the new gig, and is left behind: %s", loss.text);
  }
  listen_to(reload, next->rig);
  engine_fade_out(rig_engine(old->rig));
  reload->old = old;
  reload->next = NULL;
  reload->fade_deadline = now + MAX_FADE_SECONDS;
  reload->phase = FADING;
}

static void finish(Reload *reload) {
  Daemon *daemon = reload->daemon;
  Rig *rig = daemon_rig(daemon);
  jack_backend_play(daemon->backend, &daemon->instance->player, rig_gig(rig));
  daemon->tuned_sessions = 0;
  reload->rate_tried = 0;
  log_info("%s: playing %s at %d Hz", reload->wish.reread ? "reloaded the gig" : "changed over",
           engine_codec_info(rig_engine(rig))->name, reload->sample_rate);
  end_attempt(reload);
}

// A take under way cannot be carried over, so the reload waits for the take to end, unless no audio
// is running to end it.
static bool player_is_busy(Reload *reload, const JackStatus *jack) {
  const Instance *playing = reload->daemon->instance;
  const bool busy = jack->running && jack->sample_rate == playing->player.sample_rate &&
                    instance_is_recording(playing);
  if (busy && !reload->said_waiting) {
    log_info("the change waits for the take to end");
    reload->said_waiting = true;
  }
  return busy;
}

static void carry_over(Reload *reload, const JackStatus *jack, double now) {
  Rig *rig = daemon_rig(reload->daemon);
  instance_poll(reload->next, now);
  const bool busy = player_is_busy(reload, jack);
  reload->played_meanwhile |= busy || reload->revision != engine_revision(rig_engine(rig));
  if (reload->phase == AWAITING_PAUSE && !busy) {
    carry_loops(reload);
  } else if (reload->phase == CARRIED && *reload->error.text) {
    fail(reload, &reload->error);
  } else if (reload->phase == CARRIED && reload->played_meanwhile) {
    reload->phase = AWAITING_PAUSE;
  } else if (reload->phase == CARRIED && scene_queue_is_idle(scene_queue_of(rig)) &&
             worker_is_idle(rig_worker(rig))) {
    take_over(reload, now);
  }
}

void reload_tick(Reload *reload, const JackStatus *jack, double now) {
  worker_poll(reload->loader);
  const int present_rate = reload->daemon->instance->player.sample_rate;
  const int rate = jack->sample_rate > 0 ? jack->sample_rate : present_rate;
  if (reload->phase == FADING) {
    if (engine_has_faded_out(rig_engine(reload->old->rig)) || now > reload->fade_deadline) {
      finish(reload);
    }
  } else if (reload->phase != IDLE && reload->phase != BUILDING) {
    carry_over(reload, jack, now);
  }
  if (reload->phase == IDLE && (reload->waiting.reread || reload->waiting.model ||
                                (rate != present_rate && rate != reload->rate_tried))) {
    begin(reload, rate);
  }
  param_publish_number(host_of(daemon_rig(reload->daemon))->reloading, reload->phase != IDLE);
}

void reload_gig(Reload *reload) {
  free(reload->waiting.model);
  reload->waiting = (Wish){.reread = true};
}

Reload *reload_new(Daemon *daemon) {
  Reload *reload = mem_new(1, sizeof *reload);
  reload->daemon = daemon;
  reload->loader = worker_new(true);
  listen_to(reload, daemon_rig(daemon));
  return reload;
}

void reload_stop(Reload *reload) {
  if (reload->phase == FADING) {
    finish(reload);
  }
  reload->phase = STOPPED;
  worker_free(reload->loader);
  instance_free(reload->next);
}

void reload_free(Reload *reload) {
  looper_scene_free(reload->loops);
  free(reload->wish.model);
  free(reload->waiting.model);
  free(reload);
}
