// SPDX-License-Identifier: MIT
#include "tools/plugin/plugin_rig.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "instrument/instrument.h"
#include "patch/patch_part.h"
#include "rig/rig_settings.h"
#include "scene/scene_part.h"
#include "scene/snapshot.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { POLL_MICROSECONDS = 500, SILENCE_FRAMES = 256 };

static const double STANDSTILL_SECONDS = 0.25; // Longer than any period.

// Where a track differs from a stage: its two channels stay apart, and the host gives the tempo.
static const struct {
  const char *address, *value;
} TRACK_DEFAULTS[] = {{"/input/1/pan", "-1"}, {"/input/2/pan", "1"}, {"/tempo/source", "jack"}};

static bool gig_sets(const Rig *rig, const char *address) {
  const SettingList *lines = &((const RigSettings *)gig_section(rig_gig(rig), &rig_settings))->set;
  for (size_t i = 0; i < lines->count; i++) {
    if (strcasestr(((const SettingText *)lines->items)[i].text, address)) {
      return true;
    }
  }
  return false;
}

static void set_track_defaults(Rig *rig) {
  for (size_t i = 0; i < COUNT_OF(TRACK_DEFAULTS); i++) {
    Param *param = param_find(rig_table(rig), TRACK_DEFAULTS[i].address);
    if (param && param_load(param) == 0 && !gig_sets(rig, TRACK_DEFAULTS[i].address)) {
      param_set_text(param, TRACK_DEFAULTS[i].value, 0, NULL);
    }
  }
}

PluginRig *plugin_rig_new(const RigChoice *choice, Error *error) {
  Gig *gig = gig_load(GIG_SECTIONS, choice->gig, error);
  // The native engine alone, since libtorch would bring its threads and settings into the host.
  if (!gig || !gig_override(gig, "engine", "native", error) ||
      (choice->model && !gig_override(gig, "model", choice->model, error))) {
    gig_free(gig);
    return NULL;
  }
  Rig *rig = rig_new(RIG_PARTS, gig, &choice->options, error);
  if (!rig) {
    return NULL;
  }
  set_track_defaults(rig);
  patch_keep_loops_behind_dry(rig);
  PluginRig *made = mem_new(1, sizeof *made);
  *made = (PluginRig){rig, rig_engine(rig), choice->options.live, snapshot_take(rig)};
  return made;
}

void plugin_rig_free(PluginRig *rig) {
  if (rig) {
    rig_free(rig->rig);
    json_decref(rig->as_written);
    free(rig);
  }
}

typedef struct {
  Scene *scene;
  Error *error;
  bool failed;
} SceneExchange;

static bool swap_scenes(void *context, Scene *scene, Error *error) {
  (void)error;
  Scene *own = ((SceneExchange *)context)->scene;
  const Scene other = *scene;
  *scene = *own;
  *own = other;
  return true;
}

static void note_outcome(void *context, const Error *error) {
  SceneExchange *exchange = context;
  exchange->failed = error && !error_set(exchange->error, "%s", error->text);
}

static void play_silence(PluginRig *rig, double now) {
  if (!atomic_exchange(&rig->is_in_cycle, true)) {
    engine_set_freewheeling(rig->engine, true);
    engine_process(rig->engine, &(EngineCycle){.frames = SILENCE_FRAMES, .time = now});
    engine_set_freewheeling(rig->engine, false);
    rig->is_in_cycle = false;
  }
}

// This thread does the block thread's share too, which a rig that is not yet playing lacks. A take
// can be saved only once its tail has been heard, and a host that has stopped would never play
// that.
static bool exchange_scene(PluginRig *rig, SceneAction action, SceneRequest request, double now) {
  SceneQueue *queue = scene_queue_of(rig->rig);
  scene_queue_add(queue, action, &request);
  unsigned cycles = rig->cycles;
  double heard_at = clock_now();
  for (rig_poll(rig->rig, now); !scene_queue_is_idle(queue); rig_poll(rig->rig, now)) {
    if (rig->live && engine_has_jobs(rig->engine) && engine_step_block(rig->engine)) {
      engine_step_fit(rig->engine);
    }
    if (cycles != rig->cycles) {
      cycles = rig->cycles;
      heard_at = clock_now();
    } else if (engine_has_jobs(rig->engine) && clock_now() > heard_at + STANDSTILL_SECONDS) {
      play_silence(rig, now);
    }
    usleep(POLL_MICROSECONDS);
  }
  rig_poll(rig->rig, now); // So that the readings show the new loops.
  return !((SceneExchange *)request.context)->failed;
}

bool plugin_rig_capture(PluginRig *rig, Scene *scene, bool with_undo, double now, Error *error) {
  SceneExchange exchange = {scene, error};
  return exchange_scene(
      rig, SCENE_SAVE, (SceneRequest){swap_scenes, note_outcome, &exchange, .with_undo = with_undo},
      now);
}

bool plugin_rig_load(PluginRig *rig, Scene *scene, double now, Error *error) {
  SceneExchange exchange = {scene, error};
  rig->was_loaded = true;
  const bool loaded =
      exchange_scene(rig, SCENE_LOAD, (SceneRequest){swap_scenes, note_outcome, &exchange}, now);
  worker_drain(rig_worker(rig->rig)); // So that the first frame has its effects.
  return loaded;
}

bool plugin_rig_carry(PluginRig *old, PluginRig *next, double now, Error *error) {
  if (old->has_played || old->was_loaded) {
    Scene scene = {0};
    bool carried = plugin_rig_capture(old, &scene, true, now, error);
    json_decref(scene.snapshot);
    scene.snapshot = json_object();
    carried = carried && plugin_rig_load(next, &scene, now, error);
    scene_clear(&scene);
    if (!carried) {
      return false;
    }
  }
  json_t *snapshot = snapshot_take(old->rig);
  snapshot_yield_to_edits(snapshot, old->as_written, next->as_written);
  Error loss;
  if (!snapshot_apply(next->rig, snapshot, &loss)) {
    log_warning("a setting does not fit the new gig, and is left behind: %s", loss.text);
  }
  json_decref(snapshot);
  worker_drain(rig_worker(next->rig));
  return true;
}

static float *at_frame(float *buffer, size_t offset) {
  return buffer ? buffer + offset : NULL;
}

void plugin_rig_connect(float *const *inputs, float *const *outputs, size_t offset,
                        EngineCycle *cycle) {
  cycle->in[0] = at_frame(inputs[0], offset);
  cycle->in[1] = at_frame(inputs[1], offset);
  cycle->out[0] = at_frame(outputs[0], offset);
  cycle->out[1] = at_frame(outputs[1], offset);
  for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    cycle->loops[loop] = at_frame(outputs[2 + loop], offset);
  }
  cycle->click = at_frame(outputs[2 + LOOPER_MAX_LOOPS], offset);
}

void plugin_rig_silence_spare_outputs(const PluginRig *rig, float *const *outputs, size_t offset,
                                      size_t frames) {
  for (int loop = engine_loop_count(rig->engine); loop < LOOPER_MAX_LOOPS; loop++) {
    if (outputs[2 + loop]) {
      memset(outputs[2 + loop] + offset, 0, frames * sizeof(float));
    }
  }
}
