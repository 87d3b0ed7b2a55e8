// SPDX-License-Identifier: MIT
// The plugin's OSC port, which is on loopback alone and closed until it is asked for. Control
// thread.
#pragma once

#include "osc/osc_server.h"
#include "rig/rig.h"

/// Starts as zeros, which is closed.
typedef struct {
  OscServer *server;
  int socket;
  int port; ///< As asked for, also if it could not be had.
  double next_try;
  double now;
} PluginOsc;

/// Closes the port, and from the next poll on answers at `port` unless that is 0.
void plugin_osc_choose(PluginOsc *osc, int port);

/// To a new rig, while the old one still exists.
void plugin_osc_move(PluginOsc *osc, const Rig *rig);

/// Every few milliseconds. A port that is in use gets a warning, and is tried again.
void plugin_osc_poll(PluginOsc *osc, const Rig *rig, double now);
