// SPDX-License-Identifier: MIT
// What a key of a patch stands for: a MIDI controller, a control of a COSMO box, an address or a
// constant. Plain data; not for real-time threads.
#pragma once

#include "base/error.h"

enum { CONTROLLER_MAX_TEXT = 64, COSMO_CONTROLS_OF_A_KIND = 8 };

typedef enum {
  CONTROLLER_POT,
  CONTROLLER_SWITCH,
  CONTROLLER_TOGGLE,
  CONTROLLER_MIDI,
  CONTROLLER_ADDRESS,
  CONTROLLER_CONSTANT,
} PatchControllerKind;

typedef struct {
  PatchControllerKind kind;
  int number;                        ///< Of a MIDI or COSMO control, from 0.
  int channel;                       ///< MIDI, from 1.
  double value;                      ///< Of a constant.
  char name[CONTROLLER_MAX_TEXT];    ///< In its standard spelling.
  char address[CONTROLLER_MAX_TEXT]; ///< In the parameter table; empty for a constant.
} Controller;

/// `key` has no space around it.
bool controller_parse(const char *key, Controller *controller, Error *error);

/// A pot, a switch or a toggle.
Controller controller_of_cosmo(PatchControllerKind kind, int number);
