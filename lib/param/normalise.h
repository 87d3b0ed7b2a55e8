// SPDX-License-Identifier: MIT
// Turns what a sender wrote into the one form that handlers and observers see. Private to this
// folder; control thread.
#pragma once

#include "param/param.h"

/// `message` points into the rest of the struct, or at the sender's text.
typedef struct {
  ParamMessage message;
  double numbers[PARAM_MAX_NUMBERS];
  char number_as_text[32];
  double unrounded; ///< The number as it was sent, if rounding changed it notably; else NAN.
} CheckedMessage;

bool param_check(const ParamSpec *spec, const ParamMessage *sent, CheckedMessage *checked,
                 Error *error);

double param_nearest_allowed(const ParamSpec *spec, double number);
