// SPDX-License-Identifier: MIT
// A SoftStep's pads, nav pad and expression pedal as addresses under /softstep.
// Control thread, or inside rig_new.
#pragma once

#include "midi/midi_control.h"
#include "midi/softstep/pads.h"
#include "rig/rig.h"

typedef struct SoftStep SoftStep;

/// Borrows both, and the rig's map part must be open.
SoftStep *softstep_new(Rig *rig, const MidiSettings *settings);
void softstep_free(SoftStep *softstep);

/// The address of one of the SWITCH_COUNT switches. Null for the nav pad on the NOTE preset.
Param *softstep_switch(const SoftStep *softstep, int index);

/// Whether a SoftStep sends `control` in the mode that the gig has chosen.
bool softstep_sends(const SoftStep *softstep, MidiControl control);

/// Takes a control that it sends.
void softstep_receive(SoftStep *softstep, MidiControl control, double value, double time);

void softstep_poll(SoftStep *softstep, double now);

/// A device has been plugged in, and knows nothing of what came before.
void softstep_arrive(SoftStep *softstep, bool old_firmware, double time);

/// The device has gone: ends what is held, and fires no tap or hold.
void softstep_abandon(SoftStep *softstep, double time);

/// Takes over what `old`, of the rig before a reload, has learned about the same device.
void softstep_adopt(SoftStep *softstep, const SoftStep *old);
