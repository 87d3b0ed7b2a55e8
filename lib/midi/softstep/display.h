// SPDX-License-Identifier: MIT
// The four characters on a SoftStep: the last action, or a warning while there is one.
// Control thread, or inside rig_new.
#pragma once

#include "midi/softstep/indicators.h"
#include "rig/rig.h"

typedef struct Display Display;

/// Borrows `rig`.
Display *display_new(Rig *rig);
void display_free(Display *display);

/// Fills in `indicators->text`.
void display_draw(const Display *display, SoftStepIndicators *indicators);
