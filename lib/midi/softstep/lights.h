// SPDX-License-Identifier: MIT
// What each pad's LEDs show. That follows from what the pad is connected to, so a player's own
// bindings light up as the layouts do. Control thread, or inside rig_new.
#pragma once

#include "midi/softstep/indicators.h"
#include "midi/softstep/softstep.h"

typedef struct Lights Lights;

/// Borrows both.
Lights *lights_new(Rig *rig, const SoftStep *softstep);
void lights_free(Lights *lights);

/// Fills in `indicators->leds`.
void lights_draw(Lights *lights, SoftStepIndicators *indicators);
