// SPDX-License-Identifier: MIT
// One LV2 plugin as its data files describe it, in the form of an effect. None of its code runs
// here. A description never changes, so any thread may read it.
#pragma once

#include "fx/dsp/fx_memory.h"
#include "fx/effect_type.h"
#include "fx/lv2/world.h"

typedef enum {
  LV2_ROLE_UNCONNECTED,
  LV2_ROLE_AUDIO_IN,
  LV2_ROLE_AUDIO_OUT,
  LV2_ROLE_SILENT_IN,  ///< A side chain, a third input or a control voltage.
  LV2_ROLE_UNUSED_OUT, ///< A third output or a control voltage.
  LV2_ROLE_CONTROL,    ///< An argument, or a meter that nobody reads.
  LV2_ROLE_LATENCY,
  LV2_ROLE_FREEWHEEL,
  LV2_ROLE_ATOMS_IN,
  LV2_ROLE_ATOMS_OUT,
} Lv2Role;

typedef struct {
  Lv2Role role;
  size_t bytes; ///< Of an atom port's buffer.
} Lv2Port;

/// What an argument needs beyond its FxArgument.
typedef struct {
  uint32_t port;
  float initial; ///< In the port's own unit, so that a default or a preset is met exactly.
  bool is_whole;
  bool is_part_of_rate; ///< The range is to be multiplied by the sample rate.
  const float *choices; ///< The only values that it takes, or null.
  size_t choice_count;
} Lv2Control;

/// A parameter that is a file, such as a cabinet's impulse response.
typedef struct {
  const char *name, *slug;
  LV2_URID property;
} Lv2File;

struct Lv2Plugin {
  EffectType type; ///< Its name is the URI, and its help is the plugin's title.
  Lv2World *world; ///< Null for a stand-in.
  const LilvPlugin *lilv;
  const char *library;  ///< The path of its code.
  const char *obstacle; ///< Why it cannot play, with the remedy, or null.
  Lv2Port *ports;
  uint32_t port_count;
  uint32_t message_port;  ///< The atom input that takes the files.
  size_t inputs, outputs; ///< Ports with the two audio roles: each 1 or 2 if it can play.
  bool needs_whole_blocks;
  Lv2Control *controls; ///< One for each argument.
  Lv2File *files;
  size_t file_count;
  const char **presets; ///< Their names, sorted.
  size_t preset_count;
  const char *preset;   ///< The one that this description starts from, or null.
  LilvState *states[2]; ///< Its default state and the preset's. Either may be null.
  FxMemory memory;
};

/// The plugin of that URI, with the defaults of `preset` if it has one of that name, or null if it
/// is not installed. The world owns it. The first call for each set of arguments reads the disk.
const Lv2Plugin *lv2_plugin_find(Lv2World *world, const char *uri, const char *slug,
                                 const char *preset);

/// Stands in for a plugin that is not installed, with room for `capacity` arguments, which
/// lv2_plugin_add_argument names. The caller frees it.
Lv2Plugin *lv2_plugin_new_stand_in(const char *uri, const char *slug, size_t capacity);

/// The index of a stand-in's argument, which is added if it is new. False if there is no room.
bool lv2_plugin_add_argument(Lv2Plugin *stand_in, const char *name, size_t capacity, size_t *index);

void lv2_plugin_free(Lv2Plugin *plugin);

/// Callback. The port's value for an argument at `control`, from 0 to 1. `rate` is in Hz.
float lv2_plugin_port_value(const Lv2Plugin *plugin, size_t argument, float control, double rate);
