// SPDX-License-Identifier: MIT
// The event loop, with HTTP and WebSocket on one port: all that touches libwebsockets. Main thread.
#pragma once

#include "tools/panel/hub.h"
#include "tools/panel/site.h"

/// From now on SIGINT, SIGTERM and SIGHUP wait for server_run, on the descriptor that this returns.
int server_catch_signals(void);

/// Serves on the listening socket until a signal. Closes `signals`, and borrows the rest.
bool server_run(int listener, int signals, const Site *site, Hub *hub, Error *error);
