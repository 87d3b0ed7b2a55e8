// SPDX-License-Identifier: MIT
#include "engine/ports.h"

#include "base/suggest.h"

#define LOOP_PORTS(number) "loop_" #number, "loop_" #number "_L", "loop_" #number "_R"

static const char *const INPUTS[ENGINE_MAX_INPUTS + 1] = {"in_1", "in_2", "in_3", "in_4"};
static const char *const OUTPUTS[PORT_MAX_OUTPUTS] = {
    "out_L",       "out_R",       "dry_L",       "dry_R",       "click",
    LOOP_PORTS(1), LOOP_PORTS(2), LOOP_PORTS(3), LOOP_PORTS(4), LOOP_PORTS(5),
    LOOP_PORTS(6), LOOP_PORTS(7), LOOP_PORTS(8),
};

const char *port_input_name(int input) {
  return INPUTS[input];
}

const char *port_output_name(int output) {
  return OUTPUTS[output];
}

bool port_is_input(const char *name) {
  return name && suggest_find(name, INPUTS) >= 0;
}

float **port_output_buffer(EngineCycle *cycle, int output) {
  if (output < PORT_FIRST_LOOP) {
    return output == PORT_CLICK   ? &cycle->click
           : output >= PORT_DRY_L ? &cycle->dry[output - PORT_DRY_L]
                                  : &cycle->out[output];
  }
  const int loop = (output - PORT_FIRST_LOOP) / PORTS_PER_LOOP;
  const int place = (output - PORT_FIRST_LOOP) % PORTS_PER_LOOP;
  return place == 0 ? &cycle->loops[loop] : &cycle->loop_sides[loop][place - 1];
}
