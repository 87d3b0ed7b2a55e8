// SPDX-License-Identifier: MIT
// What setup asks, with the answers that this machine offers now. The page and the terminal show
// the same list:
//
//   [{"key": "in_1", "in_2", "output", "pedal", "model" or "click", "title": TEXT, "hint": TEXT,
//     "answers": [{"label": TEXT, "note": TEXT, "chosen": BOOL,
//                  "warning": what a player must agree to first, if anything,
//                  "absent": true if the gig names it but it is not there, ...}]}]
//
// The rest of an answer is what it puts in the gig, each part optional: "wires", a list of {"from",
// "to", "channel"}; "softstep", true; "midi" or "keyboard", a name; "model", a path; "none", true
// for no pedal. Main thread.
#pragma once

#include "gig/gig.h"
#include "tools/client/setup/meters.h"

#include <jansson.h>

/// `playing` is the daemon's /status/model.
json_t *questions_new(const Gig *gig, const Meters *meters, const char *playing);

/// The other end of the wire if one is the daemon's port `own`, or else null.
const char *question_far_end(const JackSettings *jack, const JackWire *wire, const char *own);

/// Whether the wire joins a sound device, plugged in or not, as against another program.
bool question_is_device_wire(const Devices *devices, const JackWire *wire);

/// The path of the gig's model, or "builtin".
const char *question_gig_model(const Gig *gig);

/// One text of a question or an answer, or "".
const char *question_text(const json_t *item, const char *key);
