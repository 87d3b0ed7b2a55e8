// SPDX-License-Identifier: MIT
// Keeps the rig that plays, and builds another when the gig, the model, the seed or the host's mode
// changes. Control thread.
#pragma once

#include "tools/plugin/crossing.h"
#include "tools/plugin/plugin_osc.h"

/// Start from {crossing}, and rig_keeper_change.
typedef struct {
  Crossing *crossing;
  PluginRig *current;
  PluginOsc osc;
  Param *params[MAX_CONTROL_PORTS]; ///< Those of the ports. Null where the gig has no such address.
  ChosenFiles files;                ///< As the project names them, also if they are missing.
  bool is_in_use[FILE_KINDS];
  uint64_t seed;
  bool wants_reload; ///< Over OSC, as is the next.
  char *wanted_model;
} RigKeeper;

void rig_keeper_clear(RigKeeper *keeper);

/// Builds a rig from the present choices, and moves the loops and settings over. If that fails,
/// nothing changes. `now` is the time for rig_poll.
bool rig_keeper_change(RigKeeper *keeper, bool live, double now, Error *error);

/// The same, with another gig or model.
bool rig_keeper_choose_file(RigKeeper *keeper, PluginFile which, const char *path, double now,
                            Error *error);

/// Replaces everything by a project's files and scene. It takes over what `scene` holds. Files that
/// are missing are done without, with a warning, and stay chosen.
bool rig_keeper_restore(RigKeeper *keeper, const ChosenFiles *files, Scene *scene, double now,
                        Error *error);

/// Every few milliseconds: answers OSC, which may ask for another rig.
void rig_keeper_poll(RigKeeper *keeper, double now);
