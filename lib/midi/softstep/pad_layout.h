// SPDX-License-Identifier: MIT
// What the SoftStep's pads do, as connections in the router. A pad that the player binds to
// something else leaves the layout until that binding goes. Control thread, or inside rig_new.
#pragma once

#include "midi/softstep/softstep.h"

typedef struct PadLayout PadLayout;

/// Borrows all three. It connects nothing until pad_layout_update.
PadLayout *pad_layout_new(Rig *rig, const SoftStep *softstep, const MidiSettings *settings);
void pad_layout_free(PadLayout *layout);

/// Follows any change in the player's bindings; cheap if there was none.
bool pad_layout_update(PadLayout *layout, Error *error);
