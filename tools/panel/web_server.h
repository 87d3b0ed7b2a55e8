// SPDX-License-Identifier: MIT
// The event loop, with HTTP and WebSocket on one port: all that touches libwebsockets. Main thread.
#pragma once

#include "tools/panel/hub.h"
#include "tools/panel/site.h"

/// Serves on the listening socket until SIGINT or SIGTERM. Borrows everything.
bool server_run(int listener, const Site *site, Hub *hub, Error *error);
