// SPDX-License-Identifier: MIT
// What setup asks, with the answers that this machine offers now. The page and the terminal show
// the same list:
//
//   [{"key": "in_1", "in_2", "output", "pedal" or "model", "title": TEXT, "hint": TEXT,
//     "answers": [{"label": TEXT, "note": TEXT, "chosen": BOOL,
//                  "warning": what a player must agree to first, if anything, ...}]}]
//
// The rest of an answer is what it puts in the gig, each part optional: "wires", a list of {"from",
// "to", "channel"}; "softstep", true; "midi" or "keyboard", a name; "model", a path. Main thread.
#pragma once

#include "gig/gig.h"
#include "tools/client/setup/meters.h"

#include <jansson.h>

json_t *questions_new(const Gig *gig, const Meters *meters);

/// One text of a question or an answer, or "".
const char *question_text(const json_t *item, const char *key);
