// SPDX-License-Identifier: MIT
#include "daemon/instance.h"

#include "base/clock.h"
#include "base/mem.h"
#include "instrument/gig_fallback.h"
#include "instrument/instrument.h"
#include "scene/snapshot.h"

#include <stdlib.h>

Gig *instance_load_gig(const DaemonOptions *options, Error *error) {
  Gig *gig = gig_load(GIG_SECTIONS, options->gig, error);
  if (gig && options->model && !gig_override(gig, "model", options->model, error)) {
    gig_free(gig);
    return NULL;
  }
  if (gig && options->falls_back) {
    gig_fall_back(gig, true);
  }
  return gig;
}

Instance *instance_new(Gig *gig, int sample_rate, Error *error) {
  const uint64_t seed = (uint64_t)(clock_read(CLOCK_REALTIME) * 1e6);
  Rig *rig = rig_new(RIG_PARTS, gig, &(RigOptions){sample_rate, seed, .live = true}, error);
  EngineThreads *threads = rig ? engine_threads_new(rig_engine(rig), error) : NULL;
  if (!threads) {
    rig_free(rig);
    return NULL;
  }
  const Instance instance = {rig, {threads, sample_rate}, snapshot_take(rig)};
  return mem_copy(&instance, sizeof instance);
}

void instance_free(Instance *instance) {
  if (instance) {
    engine_threads_free(instance->player.threads);
    rig_free(instance->rig);
    json_decref(instance->as_written);
    free(instance);
  }
}

void instance_poll(Instance *instance, double now) {
  rig_poll(instance->rig, now);
  if (engine_has_jobs(rig_engine(instance->rig))) {
    engine_threads_wake(instance->player.threads);
  }
}

static bool any_equals(const Instance *instance, const char *pattern, double value) {
  const ParamTable *table = rig_table(instance->rig);
  for (const Param *param = NULL; (param = param_next_match(table, pattern, param));) {
    if (param_load(param) == value) {
      return true;
    }
  }
  return false;
}

bool instance_is_recording(const Instance *instance) {
  return any_equals(instance, "/loop/*/{record,overdub,armed}", 1) ||
         any_equals(instance, "/loop/*/state", LOOP_RECORDING) ||
         any_equals(instance, "/loop/*/state", LOOP_OVERDUBBING);
}

bool instance_is_empty(const Instance *instance) {
  const ParamTable *table = rig_table(instance->rig);
  for (const Param *state = NULL; (state = param_next_match(table, "/loop/*/state", state));) {
    if (param_load(state) != LOOP_EMPTY) {
      return false;
    }
  }
  return !instance_is_recording(instance);
}
