// SPDX-License-Identifier: MIT
#include "fx/lv2/instance.h"

#include "base/mem.h"
#include "fx/lv2/files.h"
#include "fx/lv2/work_queue.h"

#include <lv2/buf-size/buf-size.h>
#include <lv2/log/log.h>
#include <lv2/options/options.h>
#include <lv2/parameters/parameters.h>
#include <lv2/state/state.h>
#include <stdlib.h>

// A plugin has read its files once it has asked for no work in so many blocks.
enum { SETTLED_BLOCKS = 16, MOST_SETTLING_BLOCKS = 512 };
enum { MAX_FEATURES = 13, OPTIONS = 5, SEQUENCE_BYTES = 16384 };

// What the plugin may keep pointers to.
typedef struct {
  float rate;
  int32_t least_block, block, sequence_bytes;
  LV2_Options_Option options[OPTIONS + 1];
  LV2_Log_Log log;
  LV2_State_Map_Path map_path;
  LV2_State_Free_Path free_path;
  LV2_Feature features[MAX_FEATURES];
  const LV2_Feature *list[MAX_FEATURES + 1];
  size_t count;
} HostFeatures;

typedef struct {
  LV2_Atom *buffer;
  uint32_t bytes;
  bool is_input;
} AtomPort;

struct Lv2Instance {
  const Lv2Plugin *plugin;
  LilvInstance *lilv;
  Lv2Suspect suspect;
  Lv2WorkQueue *work;
  HostFeatures host;
  FxMemory memory;
  float *values; ///< One for each port, of which the control ports use theirs.
  const float *latency;
  float *inputs[FX_SIDES], *outputs[FX_SIDES];
  AtomPort *atoms;
  size_t atom_count;
  LV2_Atom *messages; ///< The buffer of the plugin's message port, or null.
  LV2_URID sequence_type, chunk_type;
};

// Plugins log from the callback too, where nothing may be written.
static int drop_formatted(LV2_Log_Handle handle, LV2_URID type, const char *format, ...) {
  (void)handle, (void)type, (void)format;
  return 0;
}

static int drop_listed(LV2_Log_Handle handle, LV2_URID type, const char *format, va_list list) {
  (void)handle, (void)type, (void)format, (void)list;
  return 0;
}

static char *copy_path(LV2_State_Map_Path_Handle handle, const char *path) {
  (void)handle;
  return mem_copy_text(path);
}

static void free_path(LV2_State_Free_Path_Handle handle, char *path) {
  (void)handle;
  free(path);
}

static void offer(HostFeatures *host, const char *uri, void *data) {
  host->features[host->count] = (LV2_Feature){uri, data};
  host->list[host->count] = &host->features[host->count];
  host->count++;
}

static LV2_Options_Option option(Lv2World *world, const char *key, const char *type,
                                 const void *value) {
  return (LV2_Options_Option){.key = lv2_world_urid(world, key),
                              .size = sizeof(int32_t),
                              .type = lv2_world_urid(world, type),
                              .value = value};
}

static void make_features(Lv2Instance *instance, double rate) {
  Lv2World *world = instance->plugin->world;
  const bool whole = instance->plugin->needs_whole_blocks;
  HostFeatures *host = &instance->host;
  *host = (HostFeatures){
      .rate = (float)rate,
      .least_block = whole ? LV2_BLOCK : 1,
      .block = LV2_BLOCK,
      .sequence_bytes = SEQUENCE_BYTES,
      .options = {option(world, LV2_PARAMETERS__sampleRate, LV2_ATOM__Float, &host->rate),
                  option(world, LV2_BUF_SIZE__minBlockLength, LV2_ATOM__Int, &host->least_block),
                  option(world, LV2_BUF_SIZE__maxBlockLength, LV2_ATOM__Int, &host->block),
                  option(world, LV2_BUF_SIZE__nominalBlockLength, LV2_ATOM__Int, &host->block),
                  option(world, LV2_BUF_SIZE__sequenceSize, LV2_ATOM__Int, &host->sequence_bytes)},
      .log = {NULL, drop_formatted, drop_listed},
      .map_path = {NULL, copy_path, copy_path},
      .free_path = {NULL, free_path}};
  offer(host, LV2_URID__map, lv2_world_map(world));
  offer(host, LV2_URID__unmap, lv2_world_unmap(world));
  offer(host, LV2_OPTIONS__options, host->options);
  offer(host, LV2_LOG__log, &host->log);
  offer(host, LV2_WORKER__schedule, lv2_work_queue_schedule(instance->work));
  offer(host, LV2_STATE__mapPath, &host->map_path);
  offer(host, LV2_STATE__freePath, &host->free_path);
  offer(host, LV2_STATE__loadDefaultState, NULL);
  offer(host, LV2_CORE__isLive, NULL);
  offer(host, LV2_BUF_SIZE__boundedBlockLength, NULL);
  if (whole) {
    offer(host, LV2_BUF_SIZE__fixedBlockLength, NULL);
    offer(host, LV2_BUF_SIZE__powerOf2BlockLength, NULL);
    offer(host, LV2_BUF_SIZE__coarseBlockLength, NULL);
  }
}

static void *make_buffer(Lv2Instance *instance, uint32_t index, bool live) {
  const Lv2Port *port = &instance->plugin->ports[index];
  switch (port->role) {
  case LV2_ROLE_UNCONNECTED:
    return NULL;
  case LV2_ROLE_FREEWHEEL:
    instance->values[index] = !live;
    return &instance->values[index];
  case LV2_ROLE_LATENCY:
    instance->latency = &instance->values[index];
    return &instance->values[index];
  case LV2_ROLE_CONTROL:
    return &instance->values[index];
  case LV2_ROLE_ATOMS_IN:
  case LV2_ROLE_ATOMS_OUT: {
    LV2_Atom *buffer = fx_memory_take(&instance->memory, sizeof *buffer + port->bytes);
    instance->atoms[instance->atom_count++] =
        (AtomPort){buffer, (uint32_t)port->bytes, port->role == LV2_ROLE_ATOMS_IN};
    instance->messages = index == instance->plugin->message_port ? buffer : instance->messages;
    return buffer;
  }
  default: {
    float *buffer = fx_memory_take(&instance->memory, LV2_BLOCK * sizeof *buffer);
    float **sides = port->role == LV2_ROLE_AUDIO_IN    ? instance->inputs
                    : port->role == LV2_ROLE_AUDIO_OUT ? instance->outputs
                                                       : NULL;
    if (sides) {
      sides[sides[0] != NULL] = buffer;
    }
    return buffer;
  }
  }
}

// An input becomes an empty sequence, and an output says how much room it has.
static void reset_atoms(const Lv2Instance *instance) {
  for (size_t i = 0; i < instance->atom_count; i++) {
    const AtomPort *port = &instance->atoms[i];
    *port->buffer = port->is_input
                        ? (LV2_Atom){sizeof(LV2_Atom_Sequence_Body), instance->sequence_type}
                        : (LV2_Atom){port->bytes, instance->chunk_type};
  }
}

static void connect_ports(Lv2Instance *instance, const Lv2Setup *setup) {
  const Lv2Plugin *plugin = instance->plugin;
  instance->values = fx_memory_take(&instance->memory, plugin->port_count * sizeof(float));
  instance->atoms = fx_memory_take(&instance->memory, plugin->port_count * sizeof(AtomPort));
  for (size_t i = 0; i < plugin->type.argument_count; i++) {
    instance->values[plugin->controls[i].port] =
        lv2_plugin_port_value(plugin, i, setup->controls[i], setup->rate);
  }
  for (uint32_t i = 0; i < plugin->port_count; i++) {
    lilv_instance_connect_port(instance->lilv, i, make_buffer(instance, i, setup->live));
  }
  reset_atoms(instance);
}

static bool run(Lv2Instance *instance, size_t frames) {
  lv2_suspect_enter(&instance->suspect, LV2_CALL_RUN);
  lilv_instance_run(instance->lilv, (uint32_t)frames);
  const bool worked = lv2_work_queue_end_run(instance->work);
  lv2_suspect_leave(&instance->suspect, LV2_CALL_RUN);
  reset_atoms(instance);
  return worked;
}

static void settle(Lv2Instance *instance) {
  for (int block = 0, quiet = 0; block < MOST_SETTLING_BLOCKS && quiet < SETTLED_BLOCKS; block++) {
    quiet = run(instance, LV2_BLOCK) ? 0 : quiet + 1;
  }
}

static void give_files(Lv2Instance *instance, const Lv2Setup *setup) {
  const Lv2Plugin *plugin = instance->plugin;
  const char **paths = mem_copy((const void *)setup->files, plugin->file_count * sizeof *paths);
  lv2_suspect_enter(&instance->suspect, LV2_CALL_WORK);
  lv2_files_restore(plugin, instance->lilv, paths, instance->host.list);
  lv2_suspect_leave(&instance->suspect, LV2_CALL_WORK);
  settle(instance);
  for (size_t i = 0; i < plugin->file_count; i++) {
    if (paths[i]) {
      lv2_files_write_message(plugin, i, paths[i], instance->messages, SEQUENCE_BYTES);
      settle(instance);
    }
  }
  free((void *)paths);
}

static void load(Lv2Instance *instance, const Lv2Setup *setup) {
  const Lv2Plugin *plugin = instance->plugin;
  lv2_world_lock(plugin->world);
  lv2_suspect_enter(&instance->suspect, LV2_CALL_WORK);
  instance->lilv = lilv_plugin_instantiate(plugin->lilv, setup->rate, instance->host.list);
  if (instance->lilv) {
    lv2_work_queue_attach(instance->work, instance->lilv);
    connect_ports(instance, setup);
    for (size_t i = 0; i < COUNT_OF(plugin->states); i++) {
      if (plugin->states[i]) {
        lilv_state_restore(plugin->states[i], instance->lilv, NULL, NULL, 0, instance->host.list);
      }
    }
    lilv_instance_activate(instance->lilv);
  }
  lv2_suspect_leave(&instance->suspect, LV2_CALL_WORK);
  lv2_world_unlock(plugin->world);
}

Lv2Instance *lv2_instance_new(const Lv2Plugin *plugin, const Lv2Setup *setup, Error *error) {
  Lv2Instance *instance = mem_new_resident(1, sizeof *instance);
  instance->plugin = instance->suspect.plugin = plugin;
  instance->sequence_type = lv2_world_urid(plugin->world, LV2_ATOM__Sequence);
  instance->chunk_type = lv2_world_urid(plugin->world, LV2_ATOM__Chunk);
  instance->work = lv2_work_queue_new(&instance->suspect);
  lv2_world_retain(plugin->world);
  lv2_crashes_add_suspect(&instance->suspect);
  make_features(instance, setup->rate);
  load(instance, setup);
  if (!instance->lilv) {
    error_format(error, "it does not load at %g Hz; install it again, or use another", setup->rate);
    lv2_instance_free(instance);
    return NULL;
  }
  settle(instance);
  give_files(instance, setup);
  if (setup->live && !lv2_work_queue_start(instance->work)) {
    error_format(error, "its thread cannot start; raise the limit on tasks");
    lv2_instance_free(instance);
    return NULL;
  }
  return instance;
}

void lv2_instance_free(Lv2Instance *instance) {
  if (!instance) {
    return;
  }
  Lv2World *world = instance->plugin->world;
  lv2_work_queue_stop(instance->work);
  if (instance->lilv) {
    lv2_world_lock(world);
    lv2_suspect_enter(&instance->suspect, LV2_CALL_WORK);
    lilv_instance_deactivate(instance->lilv);
    lilv_instance_free(instance->lilv);
    lv2_world_unlock(world);
  }
  lv2_crashes_remove_suspect(&instance->suspect);
  lv2_work_queue_free(instance->work);
  fx_memory_release(&instance->memory);
  free(instance);
  lv2_world_release(world);
}

void lv2_instance_set(Lv2Instance *instance, uint32_t port, float value) {
  instance->values[port] = value;
}

float *lv2_instance_input(const Lv2Instance *instance, size_t index) {
  return instance->inputs[index];
}

const float *lv2_instance_output(const Lv2Instance *instance, size_t index) {
  return instance->outputs[index];
}

void lv2_instance_run(Lv2Instance *instance, size_t frames) {
  run(instance, frames);
}

float lv2_instance_latency(const Lv2Instance *instance) {
  return instance->latency ? *instance->latency : 0;
}
