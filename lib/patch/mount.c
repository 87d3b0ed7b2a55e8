// SPDX-License-Identifier: MIT
#include "patch/mount.h"

#include "base/log.h"
#include "base/mem.h"
#include "fx/effects/effects.h"
#include "map/map_part.h"
#include "patch/describe.h"
#include "patch/rack_builder.h"

#include <stdlib.h>

struct Mount {
  Rig *rig;
  const char *prefix;
  Lv2World *world;
  Patch *patch; ///< Also the group of its connections.
  RackParams params;
  RackBuilder *builder;
  Param *chain_param, *wiring_param;
};

static bool on_argument(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)error;
  const Mount *mount = context;
  const RackParam *item = rack_params_find(&mount->params, param);
  Rack *rack = rack_builder_rack(mount->builder);
  if (item && item->is_file) {
    // A plugin gets its files as it is built, so that the change is a crossfade.
    param_publish_text(param, message->text);
    rack_builder_update(mount->builder);
  } else if (item && rack) {
    rack_set(rack, item->effect, item->index, (float)message->numbers[0]);
  }
  return true;
}

Mount *mount_new(Rig *rig, FxSlot *slot, const char *prefix, Lv2World *world) {
  Mount *mount = mem_new(1, sizeof *mount);
  *mount = (Mount){rig, prefix, world, .params = {rig_table(rig), prefix, on_argument, mount}};
  mount->builder = rack_builder_new(rig, slot, prefix, &mount->params);
  ParamSpec reading = {.type = PARAM_TEXT, .access = PARAM_READ, .help = "The effects, in order"};
  mount->chain_param = param_declare_at(rig_table(rig), &reading, "%s/patch/chain", prefix);
  reading.help = "The patch's effects, addresses and mappings as JSON, for editors";
  mount->wiring_param = param_declare_at(rig_table(rig), &reading, "%s/patch/wiring", prefix);
  return mount;
}

void mount_free(Mount *mount) {
  if (mount) {
    rack_builder_free(mount->builder);
    rack_params_clear(&mount->params);
    patch_free(mount->patch);
    free(mount);
  }
}

const Patch *mount_patch(const Mount *mount) {
  return mount->patch;
}

void mount_poll(Mount *mount) {
  rack_builder_poll(mount->builder);
}

int mount_latency(const Mount *mount) {
  const Rack *rack = rack_builder_rack(mount->builder);
  return rack ? rack_latency(rack) : 0;
}

Param *mount_adopt(Mount *mount, const char *address) {
  return rack_params_adopt(&mount->params, address);
}

Param *mount_reserve(Mount *mount, const char *address) {
  return rack_params_reserve(&mount->params, mount->world, address);
}

void mount_flush(Mount *mount) {
  const Chain *chain = &mount->params.chain;
  if (chain->count > 0 && !chain_has(chain, &fx_simple_looper)) {
    rack_builder_start(mount->builder);
  }
}

void mount_reload_plugins(Mount *mount) {
  if (mount->patch && mount->patch->plugin_count > 0) {
    rack_builder_start(mount->builder);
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

static void drop_patch(const Mount *mount, Patch *patch) {
  if (patch) {
    router_disconnect_group(map_router(mount->rig), OWNER_PATCH, patch);
    patch_free(patch);
  }
}

bool mount_play(Mount *mount, Patch *patch, Error *error) {
  patch = patch_find_plugins(patch, mount->world, error);
  if (!patch) {
    return false;
  }
  rack_params_prepare(&mount->params, patch);
  if (!connect_patch(mount, patch, error)) {
    drop_patch(mount, patch);
    rack_params_cancel(&mount->params);
    return false;
  }
  drop_patch(mount, mount->patch);
  mount->patch = patch;
  if (patch->warning) {
    log_warning("%s", patch->warning);
  }
  rack_params_commit(&mount->params, patch);
  publish_taken(mount->chain_param, describe_chain(&patch->chain));
  publish_taken(mount->wiring_param, describe_wiring_within(patch, mount->prefix, PARAM_MAX_TEXT));
  rack_builder_update(mount->builder);
  return true;
}
