// SPDX-License-Identifier: MIT
// Setting up with no editor, for the panel and the terminal alike. Each answer is written to the
// gig at once, and the daemon reloads it, so that the player hears it. These calls may wait for
// JACK, the disk and the daemon. Main thread.
#pragma once

#include "tools/client/client.h"

#include <jansson.h>

typedef struct SetupSession SetupSession;

/// `daemon->gig` is the gig's whole path, and is borrowed. This may start the program afresh with
/// another JACK library, so call it before any output.
SetupSession *setup_open(const ClientOptions *daemon, Error *error);
void setup_close(SetupSession *setup);

/// The present state, which the setup owns until the next call:
///
///   {"gig": PATH, "problem": why nothing can be chosen, or "", "needs_consent": BOOL,
///    "backup": where a person's file was kept, or "", "questions": see questions.h,
///    "levels": {LABEL: the linear peak since the last call}}
json_t *setup_look(SetupSession *setup);

/// Takes the answer of this label, and returns once the daemon plays it. `consent` allows a change
/// to a file that a person wrote.
bool setup_choose(SetupSession *setup, const char *key, const char *label, bool consent,
                  Error *error);
