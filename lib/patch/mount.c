// SPDX-License-Identifier: MIT
#include "patch/mount.h"

#include "base/log.h"
#include "base/mem.h"
#include "fx/effects/effects.h"
#include "map/map_part.h"
#include "patch/describe.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

// One effect's addresses. They are null until first declared, and retired while it is not in use.
typedef struct {
  Mount *mount;
  const EffectType *type;
  Param *arguments[FX_MAX_ARGUMENTS];
} EffectParams;

// The worker's share: one at a time, so that a burst of patches costs no more than two racks.
typedef struct {
  Chain chain;
  RigOptions options;
  Rack *rack;
  bool running;
  bool outdated;
} Build;

struct Mount {
  Rig *rig;
  FxSlot *slot;
  const char *prefix;
  Patch *patch; ///< Also the group of its connections.
  Rack *rack;   ///< The last one offered to the slot, or null.
  Build build;
  EffectParams controls[FX_EFFECT_COUNT];
  Param *chain_param, *wiring_param;
};

static const Chain *chain_of(const Mount *mount) {
  static const Chain EMPTY = {0};
  return mount->patch ? &mount->patch->chain : &EMPTY;
}

Mount *mount_new(Rig *rig, FxSlot *slot, const char *prefix) {
  Mount *mount = mem_new(1, sizeof *mount);
  *mount = (Mount){.rig = rig, .slot = slot, .prefix = prefix, .build.options = *rig_options(rig)};
  for (size_t i = 0; i < FX_EFFECT_COUNT; i++) {
    mount->controls[i] = (EffectParams){.mount = mount, .type = fx_catalog(i)};
  }
  // Racks at different places should not make the same random choices.
  for (const char *letter = prefix; *letter; letter++) {
    mount->build.options.seed = mount->build.options.seed * 31 + (unsigned char)*letter;
  }
  ParamSpec reading = {.type = PARAM_TEXT, .access = PARAM_READ, .help = "The effects, in order"};
  mount->chain_param = param_declare_at(rig_table(rig), &reading, "%s/patch/chain", prefix);
  reading.help = "The patch's effects, addresses and mappings as JSON, for editors";
  mount->wiring_param = param_declare_at(rig_table(rig), &reading, "%s/patch/wiring", prefix);
  return mount;
}

void mount_free(Mount *mount) {
  if (mount) {
    patch_free(mount->patch);
    free(mount);
  }
}

const Patch *mount_patch(const Mount *mount) {
  return mount->patch;
}

void mount_poll(Mount *mount) {
  fx_slot_collect(mount->slot);
}

static bool on_argument(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)error;
  const EffectParams *controls = context;
  if (controls->mount->rack) {
    rack_set(controls->mount->rack, controls->type, (size_t)param_spec(param)->index,
             (float)message->numbers[0]);
  }
  return true;
}

static void declare_argument(EffectParams *controls, size_t index) {
  const Mount *mount = controls->mount;
  const FxArgument *argument = &controls->type->arguments[index];
  char *address = describe_address(mount->prefix, controls->type, index);
  char *scale = describe_scale(argument);
  char *help = mem_format("%s: %s, %s", controls->type->name, argument->name, scale);
  const ParamSpec spec = {address,
                          PARAM_FLOAT,
                          PARAM_CONTROL,
                          0,
                          1,
                          argument->initial,
                          .help = help,
                          .handler = on_argument,
                          .context = controls,
                          .index = (int)index};
  controls->arguments[index] = param_declare(rig_table(mount->rig), &spec);
  free(help);
  free(scale);
  free(address);
}

// Makes the addresses exist for the effects of either chain, and for no others.
static void keep_params(Mount *mount, const Chain *one, const Chain *other) {
  for (size_t effect = 0; effect < FX_EFFECT_COUNT; effect++) {
    EffectParams *controls = &mount->controls[effect];
    const bool wanted = chain_has(one, controls->type) || chain_has(other, controls->type);
    for (size_t i = 0; i < controls->type->argument_count; i++) {
      Param *param = controls->arguments[i];
      if (wanted && (!param || param_is_retired(param))) {
        declare_argument(controls, i);
      } else if (!wanted && param) {
        param_retire(param);
      }
    }
  }
}

Param *mount_reserve(Mount *mount, const char *address) {
  for (size_t effect = 0; effect < FX_EFFECT_COUNT; effect++) {
    EffectParams *controls = &mount->controls[effect];
    for (size_t i = 0; i < controls->type->argument_count; i++) {
      char *own = describe_address(mount->prefix, controls->type, i);
      const bool found = strcasecmp(own, address) == 0;
      free(own);
      if (!found) {
        continue;
      }
      if (!controls->arguments[i]) {
        declare_argument(controls, i);
        param_retire(controls->arguments[i]);
        log_info("%s does nothing until a patch has that effect", address);
      }
      return controls->arguments[i];
    }
  }
  return NULL;
}

static size_t arguments_in_use(const EffectParams *controls) {
  return chain_has(chain_of(controls->mount), controls->type) ? controls->type->argument_count : 0;
}

static void tune_rack(const Mount *mount) {
  for (size_t effect = 0; mount->rack && effect < FX_EFFECT_COUNT; effect++) {
    const EffectParams *controls = &mount->controls[effect];
    for (size_t i = 0; i < arguments_in_use(controls); i++) {
      rack_set(mount->rack, controls->type, i, (float)param_load(controls->arguments[i]));
    }
  }
}

static void run_build(void *job) {
  Build *build = &((Mount *)job)->build;
  build->rack = rack_new(build->chain.effects, build->chain.count, build->options.sample_rate,
                         build->options.seed);
}

static void start_build(Mount *mount);

static void finish_build(void *job) {
  Mount *mount = job;
  mount->build.running = false;
  if (mount->build.outdated) {
    rack_free(mount->build.rack);
    start_build(mount);
    return;
  }
  mount->rack = mount->build.rack;
  tune_rack(mount);
  fx_slot_offer(mount->slot, mount->rack);
}

static void start_build(Mount *mount) {
  Build *build = &mount->build;
  build->outdated = build->running;
  if (!build->running) {
    build->running = true;
    build->chain = *chain_of(mount);
    worker_submit(rig_worker(mount->rig), run_build, finish_build, mount);
  }
}

void mount_flush(Mount *mount) {
  if (chain_of(mount)->count > 0 && !chain_has(chain_of(mount), &fx_simple_looper)) {
    start_build(mount);
  }
}

static bool connect_mapping(const Mount *mount, const Patch *patch, const Mapping *mapping,
                            Error *error) {
  char *target = describe_address(mount->prefix, mapping->effect, mapping->argument);
  const ConnectionSpec spec = {
      .source = {.address = mapping->controller.address},
      .target = {.address = target, .range = {true, mapping->from, mapping->to}},
      .owner = OWNER_PATCH,
      .group = patch,
      .scaling = SCALING_LINEAR,
      .curve = mapping->curve,
      .combine = mapping->combine,
  };
  const bool connected = router_connect(map_router(mount->rig), &spec, error) != NULL;
  free(target);
  return connected || error_prefix(error, "%s:%d: ", patch->origin, mapping->line);
}

static bool connect_patch(const Mount *mount, const Patch *patch, Error *error) {
  for (size_t i = 0; i < patch->mapping_count; i++) {
    const Mapping *mapping = &patch->mappings[i];
    if (mapping->controller.kind != CONTROLLER_CONSTANT &&
        !connect_mapping(mount, patch, mapping, error)) {
      return false;
    }
  }
  return true;
}

static void publish_taken(Param *param, char *text) {
  param_publish_text(param, text);
  free(text);
}

static void publish_patch(const Mount *mount) {
  for (size_t effect = 0; effect < FX_EFFECT_COUNT; effect++) {
    const EffectParams *controls = &mount->controls[effect];
    for (size_t i = 0; i < arguments_in_use(controls); i++) {
      param_publish_number(controls->arguments[i], patch_initial(mount->patch, controls->type, i));
    }
  }
  publish_taken(mount->chain_param, describe_chain(chain_of(mount)));
  publish_taken(mount->wiring_param, describe_wiring(mount->patch, mount->prefix));
}

bool mount_play(Mount *mount, Patch *patch, Error *error) {
  const Chain before = *chain_of(mount);
  keep_params(mount, &before, &patch->chain);
  const bool accepted = connect_patch(mount, patch, error);
  Patch *dropped = accepted ? mount->patch : patch;
  mount->patch = accepted ? patch : mount->patch;
  if (dropped) {
    router_disconnect_group(map_router(mount->rig), OWNER_PATCH, dropped);
    patch_free(dropped);
  }
  keep_params(mount, chain_of(mount), chain_of(mount));
  if (!accepted) {
    return false;
  }
  if (patch->warning) {
    log_warning("%s", patch->warning);
  }
  publish_patch(mount);
  // With the same chain the effects play on, so that editing a mapping cuts off no echo.
  if (memcmp(before.effects, patch->chain.effects, sizeof before.effects) == 0) {
    tune_rack(mount);
  } else {
    start_build(mount);
  }
  return true;
}
