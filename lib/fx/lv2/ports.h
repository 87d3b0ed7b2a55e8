// SPDX-License-Identifier: MIT
// Reads a plugin's ports into its description. Private to this folder; the caller holds the world's
// lock.
#pragma once

#include "fx/lv2/plugin.h"

/// Fills in the ports and the arguments, and the obstacle if a port is one.
void lv2_ports_read(Lv2Plugin *plugin);

/// Makes the port values of `state` the arguments' defaults.
void lv2_ports_start_from(Lv2Plugin *plugin, const LilvState *state);
