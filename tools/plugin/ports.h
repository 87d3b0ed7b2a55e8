// SPDX-License-Identifier: MIT
// The plugin's names and ports. Hosts store the ports' symbols in projects, so those never change.
#pragma once

#include "engine/engine.h"

#define PLUGIN_URI "urn:livingloop:looper"
#define PLUGIN_GIG_URI PLUGIN_URI "#gig"
#define PLUGIN_MODEL_URI PLUGIN_URI "#model"

enum { PLUGIN_INPUTS = 2, PLUGIN_OUTPUTS = 2 + LOOPER_MAX_LOOPS + 1 };

enum {
  PORT_INPUTS,
  PORT_OUTPUTS = PORT_INPUTS + PLUGIN_INPUTS, ///< The mix, the loops and the click.
  PORT_MIDI = PORT_OUTPUTS + PLUGIN_OUTPUTS,
  /// Apart from MIDI, since Ardour tells a MIDI port its position only if a track feeds that port.
  PORT_MESSAGES,
  PORT_NOTICES,
  PORT_LATENCY,
  PORT_FREEWHEEL,
  PORT_CONTROLS, ///< The first of CONTROL_PORTS.
};

typedef enum {
  CONTROL_PORT_SETTING,
  CONTROL_PORT_SWITCH, ///< A switch or an action. It acts after the settings of the same cycle.
  CONTROL_PORT_READING,
  CONTROL_PORT_OSC,
  CONTROL_PORT_SEED,
} ControlPortKind;

typedef struct {
  const char *symbol;
  const char *address; ///< Null for the last two kinds.
  ControlPortKind kind;
  float initial;
} ControlPort;

enum { MAX_CONTROL_PORTS = 512 };

/// The build writes these from the parameter table: see describe_main.c.
extern const ControlPort CONTROL_PORTS[];
extern const size_t CONTROL_PORT_COUNT;
