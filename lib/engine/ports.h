// SPDX-License-Identifier: MIT
// The instrument's audio ports: their names, and where each output lies in an EngineCycle. The JACK
// client registers them, and a gig's wires are checked against them. Any thread.
#pragma once

#include "engine/engine.h"

/// The output ports by number. Each loop has three, from PORT_FIRST_LOOP on: mono, left and right.
enum { PORT_OUT_L, PORT_OUT_R, PORT_DRY_L, PORT_DRY_R, PORT_CLICK, PORT_FIRST_LOOP };
enum { PORTS_PER_LOOP = 3, PORT_MAX_OUTPUTS = PORT_FIRST_LOOP + PORTS_PER_LOOP * LOOPER_MAX_LOOPS };

static inline int port_output_count(int loops) {
  return PORT_FIRST_LOOP + PORTS_PER_LOOP * loops;
}

/// Static text. Both count from 0.
const char *port_input_name(int input);
const char *port_output_name(int output);

/// Whether an audio input of any gig has this name, in upper or lower case.
bool port_is_input(const char *name);

/// The field of `cycle` that points to an output's buffer.
float **port_output_buffer(EngineCycle *cycle, int output);
