// SPDX-License-Identifier: MIT
// A rig as the plugin sets it up. Control thread; building one may take seconds.
#pragma once

#include "engine/engine.h"
#include "scene/scene_file.h"

/// What a rig is built from.
typedef struct {
  const char *gig;   ///< A path, or null for the defaults.
  const char *model; ///< A path or "builtin", or null for the gig's.
  RigOptions options;
} RigChoice;

typedef struct {
  Rig *rig;
  Engine *engine;
  bool live;
  json_t *as_written;      ///< A snapshot of the values that the gig itself gave.
  bool has_played;         ///< It has had audio.
  bool was_loaded;         ///< It has been given a scene.
  atomic_bool is_in_cycle; ///< Whoever sets it may call engine_process, and then clears it.
  atomic_uint cycles;      ///< Counts those of the audio thread.
} PluginRig;

/// Null on failure.
PluginRig *plugin_rig_new(const RigChoice *choice, Error *error);

/// Accepts null.
void plugin_rig_free(PluginRig *rig);

/// Fills `scene` with the rig's loops and settings. The rig may be playing, or have no audio: a
/// take that has just ended then gets silence as its tail. `now` is the time for rig_poll.
bool plugin_rig_capture(PluginRig *rig, Scene *scene, bool with_undo, double now, Error *error);

/// Takes over what `scene` holds, and returns once the rig has it.
bool plugin_rig_load(PluginRig *rig, Scene *scene, double now, Error *error);

/// Gives `next` the loops and settings of `old`, but for the settings in which their gigs differ.
bool plugin_rig_carry(PluginRig *old, PluginRig *next, double now, Error *error);

/// Any thread, the audio thread too. Points the cycle at the plugin's buffers, from the frame
/// `offset` on. Any of them may be null.
void plugin_rig_connect(float *const *inputs, float *const *outputs, size_t offset,
                        EngineCycle *cycle);

/// Likewise. Clears the outputs of the loops that the gig does not have.
void plugin_rig_silence_spare_outputs(const PluginRig *rig, float *const *outputs, size_t offset,
                                      size_t frames);
