// SPDX-License-Identifier: MIT
// What the plugin keeps in the host's project, and how it gets there. Any thread of the host;
// nothing here ends the process or waits when memory runs out.
#pragma once

#include "base/bytes.h"
#include "tools/plugin/crossing.h"

#include <lv2/state/state.h>
#include <lv2/urid/urid.h>

/// Start from zeros; free `scene.data`.
typedef struct {
  ChosenFiles files;
  Bytes scene; ///< The bytes of a scene file, or none.
  /// The input ports as they stood. A port that the host puts back to this value does not undo
  /// what a pedal or the panel has done to the control since.
  float controls[MAX_CONTROL_PORTS];
} ProjectState;

LV2_State_Status project_state_store(const ProjectState *state, LV2_URID_Map *map,
                                     LV2_State_Store_Function store, LV2_State_Handle handle,
                                     const LV2_Feature *const *features);

/// Replaces all of `state`. What the project lacks gets its default.
LV2_State_Status project_state_retrieve(ProjectState *state, LV2_URID_Map *map,
                                        LV2_State_Retrieve_Function retrieve,
                                        LV2_State_Handle handle,
                                        const LV2_Feature *const *features);
