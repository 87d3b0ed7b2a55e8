// SPDX-License-Identifier: MIT
// The panel's mapping manager. It joins the bus if the daemon has, and otherwise talks to the
// daemon alone. Main thread.
#pragma once

#include "network/manager/manager.h"
#include "tools/panel/mirror.h"

#include <jansson.h>

typedef struct Network Network;

/// With an `interface`, it joins the bus there whatever the daemon does. Borrows that and `mirror`.
Network *network_open(const Mirror *mirror, const char *interface, ManagerListener listener,
                      void *context, Error *error);
void network_close(Network *network);

/// Call at least ten times a second. True if network_describe has changed.
bool network_poll(Network *network);

/// manager_describe with "interface", which is empty off the bus. Borrowed until the next poll.
json_t *network_describe(const Network *network);

/// Passes on a page's {"request": KIND, "router": NAME, "words": [WORD...]}.
bool network_request(Network *network, const json_t *request, Error *error);
