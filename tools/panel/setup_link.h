// SPDX-License-Identifier: MIT
// The `livingloop setup --for-panel` behind one page's Setup view. It is a process of its own
// because it waits for JACK and for models, which the panel never may. It ends with its socket.
//
// Each packet is JSON. It sends the state of tools/client/setup/setup.h ten times a second. To
// {"key": QUESTION, "label": ANSWER, "consent": BOOL} it replies with a state that also has
// "outcome": why that failed, or "". Main thread.
#pragma once

#include "tools/client/client.h"

#include <jansson.h>

typedef struct SetupLink SetupLink;

SetupLink *setup_link_open(const ClientOptions *daemon, Error *error);
void setup_link_close(SetupLink *link); ///< Accepts null.

bool setup_link_send(SetupLink *link, const json_t *choice, Error *error);

/// The next state, whose reference the caller takes, or null. Sets `ended` once no more will come.
json_t *setup_link_receive(SetupLink *link, bool *ended);
