// SPDX-License-Identifier: MIT
// The gig's keys that belong to no one part: its version, first values, and the JACK client's
// set-up, which lives here so that `livingloop check` can check it without JACK.
#pragma once

#include "base/settings.h"
#include "engine/engine_settings.h"

typedef struct {
  char *from;
  char *to;
  int channel; ///< If not 0, the end that is not the daemon's names a device.
  int line;
} JackWire;

typedef struct {
  char *name;
  char *server; ///< Null for the default.
  int period;   ///< Frames.
  bool connect_outputs;
  SettingList connect; ///< Of JackWire.
  int line;
} JackSettings;

typedef struct {
  int version;
  SettingList set; ///< Of SettingText.
  JackSettings jack;
} RigSettings;

extern const SettingsSection rig_settings;

/// Checks that each connection names a port that exists with the gig's inputs and loops, the right
/// way round. On failure `line` says where.
bool jack_settings_check(const JackSettings *jack, const EngineSettings *engine, int *line,
                         Error *error);

/// `port` without the name of this client, if it has it: "livingloop:in_1" is the same as "in_1".
const char *jack_settings_shorten(const char *client, const char *port);
