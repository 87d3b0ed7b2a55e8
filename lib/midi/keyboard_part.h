// SPDX-License-Identifier: MIT
// The rig's part for pedals and page turners that are keyboards: the gig's `keyboards`, and their
// keys as addresses under /keyboard. Control thread; times are on the clock of ParamMessage.time.
#pragma once

#include "rig/rig.h"

enum { KEYBOARDS_MAX = 8 };

typedef struct {
  SettingList names; ///< Of SettingText. A keyboard's number is its place here, from 1.
} KeyboardSettings;

typedef struct Keyboards Keyboards;

extern const SettingsSection keyboard_settings;

/// rig_part gives its Keyboards.
extern const RigPart keyboard_part;

/// `code` is one of Linux's KEY_ or BTN_ codes.
void keyboards_receive(Keyboards *keyboards, int number, int code, bool down, double time);

/// That keyboard has gone: ends whatever it holds.
void keyboards_abandon(Keyboards *keyboards, int number, double time);

/// Sets /status/keyboards.
void keyboards_publish_status(Keyboards *keyboards, const char *text);
