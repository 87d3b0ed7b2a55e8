// SPDX-License-Identifier: MIT
#include "patch/rack_builder.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/path.h"
#include "base/text.h"
#include "fx/lv2/crashes.h"
#include "fx/lv2/plugin_effect.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
  float *controls;
  char **files; ///< As their addresses hold them.
  size_t file_count;
} PluginValues;

// What a rack is built from. It has no stand-ins, so it outlives the patch.
typedef struct {
  Chain chain;
  PluginValues values[RACK_MAX_EFFECTS];
} RackOrder;

struct RackBuilder {
  Rig *rig;
  FxSlot *slot;
  const RackParams *params;
  RigOptions options;
  char *topic; ///< Starts those of its warnings.
  Rack *rack;  ///< The last one offered to the slot, or null.
  bool has_told_of_nan;
  bool was_whole; ///< No plugin had an obstacle, so no such warning needs withdrawing.

  // One build at a time, so that a burst of patches costs no more than two racks. While it runs,
  // the worker has `order` and `built`.
  RackOrder order;
  Rack *built;
  bool running, outdated;
};

static void clear_order(RackOrder *order) {
  for (size_t i = 0; i < order->chain.count; i++) {
    for (size_t file = 0; file < order->values[i].file_count; file++) {
      free(order->values[i].files[file]);
    }
    free((void *)order->values[i].files);
    free(order->values[i].controls);
  }
  *order = (RackOrder){0};
}

static RackOrder take_order(const RackParams *params) {
  RackOrder order = {0};
  for (size_t i = 0; i < params->chain.count; i++) {
    const EffectType *effect = params->chain.effects[i];
    if (effect->plugin && effect->plugin->obstacle) {
      continue;
    }
    PluginValues *values = &order.values[order.chain.count];
    order.chain.effects[order.chain.count++] = effect;
    values->file_count = effect->plugin ? effect->plugin->file_count : 0;
    values->files = mem_new(values->file_count, sizeof *values->files);
    values->controls = mem_new(effect->argument_count, sizeof *values->controls);
    for (const RackParam *each = params->items; each < params->items + params->count; each++) {
      if (each->effect == effect && each->is_file) {
        values->files[each->index] = mem_copy_text(param_value(each->param).text);
      } else if (each->effect == effect) {
        values->controls[each->index] = (float)param_load(each->param);
      }
    }
  }
  return order;
}

static bool is_same_order(const RackOrder *one, const RackOrder *other) {
  bool same = memcmp(one->chain.effects, other->chain.effects, sizeof one->chain.effects) == 0;
  for (size_t i = 0; same && i < one->chain.count; i++) {
    for (size_t file = 0; same && file < one->values[i].file_count; file++) {
      same = text_is_same(one->values[i].files[file], other->values[i].files[file]);
    }
  }
  return same;
}

static void warn(const RackBuilder *builder, const EffectType *effect, const char *what,
                 const char *why) {
  char *topic = mem_format("%s%s %s", builder->topic, effect->slug, what);
  if (effect->help == effect->name) {
    log_standing(topic, "the plugin %s %s: %s", effect->name, what, why);
  } else {
    log_standing(topic, "the plugin %s (%s) %s: %s", effect->help, effect->name, what, why);
  }
  free(topic);
}

// Null, with a warning unless the name is empty, if there is no such file.
static char *find_file(const RackBuilder *builder, const EffectType *effect, const char *name) {
  if (!*name) {
    return NULL;
  }
  const char *gig = gig_path(rig_gig(builder->rig));
  char *folder = gig ? path_folder(gig) : NULL;
  char *path = path_resolve(folder, name);
  char *found = access(path, R_OK) == 0 ? realpath(path, NULL) : NULL;
  if (!found) {
    char *why = mem_format("%s: %s; check the path", path, strerror(errno));
    warn(builder, effect, "plays without its file", why);
    free(why);
  }
  free(path);
  free(folder);
  return found;
}

static Lv2Effect *load_plugin(const RackBuilder *builder, const EffectType *effect,
                              const PluginValues *values) {
  // A check of the gig tells what the daemon would do. A render does not depend on the past.
  if ((builder->options.live || builder->options.strict) && lv2_crashes_include(effect->name)) {
    warn(builder, effect, "is left out",
         "it crashed the daemon; `livingloop send /patch/plugins/retry` tries it again");
    return NULL;
  }
  char **files = mem_new(values->file_count, sizeof *files);
  for (size_t i = 0; i < values->file_count; i++) {
    files[i] = find_file(builder, effect, values->files[i]);
  }
  const Lv2Setup setup = {builder->options.sample_rate, builder->options.live, values->controls,
                          (const char *const *)files};
  Error error;
  Lv2Effect *loaded = lv2_effect_new(effect->plugin, &setup, &error);
  if (!loaded) {
    warn(builder, effect, "is passed by", error.text);
  }
  for (size_t i = 0; i < values->file_count; i++) {
    free(files[i]);
  }
  free((void *)files);
  return loaded;
}

static void run_build(void *job) {
  RackBuilder *builder = job;
  const Chain *chain = &builder->order.chain;
  builder->built =
      rack_new(chain->effects, chain->count, builder->options.sample_rate, builder->options.seed);
  for (size_t i = 0; i < chain->count; i++) {
    if (chain->effects[i]->plugin) {
      rack_insert_plugin(builder->built, chain->effects[i],
                         load_plugin(builder, chain->effects[i], &builder->order.values[i]));
    }
  }
}

static void free_rack(void *rack) {
  rack_free(rack);
}

static void dispose(void *context, Rack *rack) {
  worker_submit(rig_worker(((RackBuilder *)context)->rig), free_rack, NULL, rack);
}

static void tune(const RackBuilder *builder) {
  const RackParams *params = builder->params;
  for (size_t i = 0; builder->rack && i < params->count; i++) {
    const RackParam *each = &params->items[i];
    if (!each->is_file) {
      rack_set(builder->rack, each->effect, each->index, (float)param_load(each->param));
    }
  }
}

static void finish_build(void *job) {
  RackBuilder *builder = job;
  builder->running = false;
  if (builder->outdated) {
    dispose(builder, builder->built);
    rack_builder_start(builder);
    return;
  }
  builder->rack = builder->built;
  builder->has_told_of_nan = false;
  tune(builder);
  fx_slot_offer(builder->slot, builder->rack);
}

static void warn_of_obstacles(const RackBuilder *builder) {
  const Chain *chain = &builder->params->chain;
  for (size_t i = 0; i < chain->count; i++) {
    const Lv2Plugin *plugin = chain->effects[i]->plugin;
    if (plugin && plugin->obstacle) {
      warn(builder, chain->effects[i], "is passed by", plugin->obstacle);
    }
  }
}

void rack_builder_start(RackBuilder *builder) {
  builder->outdated = builder->running;
  if (!builder->running) {
    builder->running = true;
    log_withdraw(builder->topic);
    warn_of_obstacles(builder);
    clear_order(&builder->order);
    builder->order = take_order(builder->params);
    worker_submit(rig_worker(builder->rig), run_build, finish_build, builder);
  }
}

void rack_builder_update(RackBuilder *builder) {
  RackOrder order = take_order(builder->params);
  const bool is_whole = order.chain.count == builder->params->chain.count;
  if (is_whole && builder->was_whole && is_same_order(&order, &builder->order) &&
      !builder->has_told_of_nan) {
    tune(builder);
  } else {
    rack_builder_start(builder);
  }
  builder->was_whole = is_whole;
  clear_order(&order);
}

RackBuilder *rack_builder_new(Rig *rig, FxSlot *slot, const char *prefix,
                              const RackParams *params) {
  RackBuilder *builder = mem_new(1, sizeof *builder);
  *builder = (RackBuilder){.rig = rig,
                           .slot = slot,
                           .params = params,
                           .options = *rig_options(rig),
                           .topic = mem_format("rack%s: ", prefix),
                           .was_whole = true};
  // Racks at different places should not make the same random choices.
  for (const char *letter = prefix; *letter; letter++) {
    builder->options.seed = builder->options.seed * 31 + (unsigned char)*letter;
  }
  log_withdraw(builder->topic); // Those of the rig before a reload.
  fx_slot_set_disposal(slot, dispose, builder);
  return builder;
}

void rack_builder_free(RackBuilder *builder) {
  if (builder) {
    fx_slot_set_disposal(builder->slot, NULL, NULL);
    clear_order(&builder->order);
    free(builder->topic);
    free(builder);
  }
}

Rack *rack_builder_rack(const RackBuilder *builder) {
  return builder->rack;
}

void rack_builder_poll(RackBuilder *builder) {
  fx_slot_collect(builder->slot);
  const EffectType *faulty = builder->rack ? rack_find_nan(builder->rack) : NULL;
  if (faulty && !builder->has_told_of_nan) {
    builder->has_told_of_nan = true;
    warn(builder, faulty, "is silenced",
         "it gave NaN instead of sound; change its settings and load the patch again");
  }
}
