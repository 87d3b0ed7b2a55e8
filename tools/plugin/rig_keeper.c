// SPDX-License-Identifier: MIT
#include "tools/plugin/rig_keeper.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "codec/models.h"
#include "rig/host_part.h"

#include <stdlib.h>
#include <string.h>

// The rig that is asked cannot be freed inside its own handler, so the change waits for the poll.
static bool answer(void *context, Param *param, const ParamMessage *message, Error *error) {
  RigKeeper *keeper = context;
  if (param_spec(param)->type == PARAM_ACTION) {
    keeper->wants_reload = true;
  } else if (path_check_name(message->text, error)) {
    free(keeper->wanted_model);
    keeper->wanted_model = mem_copy_text(message->text);
  } else {
    return false;
  }
  return true;
}

static const char *path_in_use(const RigKeeper *keeper, PluginFile which) {
  return keeper->is_in_use[which] && *keeper->files.paths[which] ? keeper->files.paths[which]
                                                                 : NULL;
}

static PluginRig *build(const RigKeeper *keeper, bool live, Error *error) {
  const RigChoice choice = {
      path_in_use(keeper, FILE_GIG),
      path_in_use(keeper, FILE_MODEL),
      {.sample_rate = keeper->crossing->rate, .seed = keeper->seed, .live = live}};
  return plugin_rig_new(&choice, error);
}

static void play(RigKeeper *keeper, PluginRig *next) {
  Host *host = host_of(next->rig);
  host->handler = answer;
  host->context = keeper;
  param_publish_number(host->jack, HOST_JACK_RUNNING);
  param_publish_number(host->sample_rate, keeper->crossing->rate);
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    const char *address = CONTROL_PORTS[i].address;
    keeper->params[i] = address ? param_find(rig_table(next->rig), address) : NULL;
  }
  plugin_osc_move(&keeper->osc, next->rig);
  keeper->current = next;
  plugin_rig_free(crossing_swap_rig(keeper->crossing, next));
  triple_buffer_write(keeper->crossing->files, &keeper->files);
}

void rig_keeper_clear(RigKeeper *keeper) {
  plugin_osc_choose(&keeper->osc, 0);
  plugin_rig_free(crossing_swap_rig(keeper->crossing, NULL));
  free(keeper->wanted_model);
}

bool rig_keeper_change(RigKeeper *keeper, bool live, double now, Error *error) {
  PluginRig *next = build(keeper, live, error);
  if (!next || (keeper->current && !plugin_rig_carry(keeper->current, next, now, error))) {
    plugin_rig_free(next);
    return error_prefix(error, "nothing has changed: ");
  }
  play(keeper, next);
  return true;
}

bool rig_keeper_choose_file(RigKeeper *keeper, PluginFile which, const char *path, double now,
                            Error *error) {
  char *earlier = mem_copy_text(keeper->files.paths[which]);
  const bool was_in_use = keeper->is_in_use[which];
  // A host may pass a link, and a gig's other files lie beside the gig itself.
  char *real = realpath(path, NULL);
  snprintf(keeper->files.paths[which], PATH_MAX, "%s", real ? real : path);
  free(real);
  keeper->is_in_use[which] = true;
  keeper->files.revision++;
  const bool changed = rig_keeper_change(keeper, keeper->current->live, now, error);
  if (changed) {
    keeper->crossing->changes++;
    log_withdraw("project");
  } else {
    snprintf(keeper->files.paths[which], PATH_MAX, "%s", earlier);
    keeper->is_in_use[which] = was_in_use;
    triple_buffer_write(keeper->crossing->files, &keeper->files);
  }
  free(earlier);
  return changed;
}

// Tries both files, then each alone, and then neither.
static PluginRig *build_with_what_works(RigKeeper *keeper, Error *error) {
  PluginRig *next = NULL;
  log_withdraw("project");
  for (unsigned left_out = 0; !next && left_out < 1U << FILE_KINDS; left_out++) {
    keeper->is_in_use[FILE_MODEL] = !(left_out & 1U);
    keeper->is_in_use[FILE_GIG] = !(left_out & 2U);
    next = build(keeper, true, error);
    if (!next && left_out == 0) {
      log_standing("project", "the loops play without the project's gig or model: %s", error->text);
    }
  }
  return next;
}

bool rig_keeper_restore(RigKeeper *keeper, const ChosenFiles *files, Scene *scene, double now,
                        Error *error) {
  keeper->files.revision++;
  for (PluginFile which = 0; which < FILE_KINDS; which++) {
    if (!realpath(files->paths[which], keeper->files.paths[which])) {
      memcpy(keeper->files.paths[which], files->paths[which], PATH_MAX);
    }
  }
  PluginRig *next = build_with_what_works(keeper, error);
  if (!next) {
    return false;
  }
  const bool loaded = !scene->loops || plugin_rig_load(next, scene, now, error);
  play(keeper, next);
  return loaded;
}

static bool change_model(RigKeeper *keeper, const char *name, double now, Error *error) {
  const char *gig = path_in_use(keeper, FILE_GIG);
  char *folder = gig ? path_folder(gig) : NULL;
  char *model = models_find(name, folder, error);
  const bool changed = model && rig_keeper_choose_file(keeper, FILE_MODEL, model, now, error);
  free(model);
  free(folder);
  return changed;
}

void rig_keeper_poll(RigKeeper *keeper, double now) {
  plugin_osc_poll(&keeper->osc, keeper->current->rig, now);
  Error error;
  if (keeper->wants_reload && !rig_keeper_change(keeper, keeper->current->live, now, &error)) {
    param_report_failure(host_of(keeper->current->rig)->reload, &error);
  }
  if (keeper->wanted_model && !change_model(keeper, keeper->wanted_model, now, &error)) {
    param_report_failure(host_of(keeper->current->rig)->load_model, &error);
  }
  keeper->wants_reload = false;
  free(keeper->wanted_model);
  keeper->wanted_model = NULL;
}
