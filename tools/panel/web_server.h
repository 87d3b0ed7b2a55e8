// SPDX-License-Identifier: MIT
// The event loop, with HTTP and WebSocket on one port: all that touches libwebsockets. Main thread.
#pragma once

#include "tools/client/daemon_process.h"
#include "tools/panel/hub.h"
#include "tools/panel/site.h"

/// From now on SIGINT, SIGTERM and SIGHUP wait for server_run, on the descriptor that this returns.
int server_catch_signals(void);

/// Serves the site until a signal, and tends `daemon` meanwhile. Closes `signals`, and borrows the
/// rest.
bool server_run(int signals, const Site *site, Hub *hub, DaemonProcess *daemon, Error *error);
