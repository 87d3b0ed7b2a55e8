// SPDX-License-Identifier: MIT
// Joins the viewers, which are pages and OSCQuery clients, to the daemon and the mapping bus. It
// knows no socket of theirs. Main thread.
#pragma once

#include "tools/panel/mirror.h"
#include "tools/panel/viewer.h"

typedef struct Hub Hub;

/// `interface` names where to join the mapping bus; with null the hub does as the daemon does.
/// Borrows `daemon`.
Hub *hub_open(const ClientOptions *daemon, const char *interface, Error *error);

/// Once every viewer has left.
void hub_close(Hub *hub);

Mirror *hub_mirror(const Hub *hub);

/// Call twenty times a second.
void hub_poll(Hub *hub);

/// `wake` is called with `socket` whenever viewer_next_message has something. Null if there are too
/// many viewers.
Viewer *hub_join(Hub *hub, bool is_page, void (*wake)(void *socket), void *socket);

/// Releases the switches that the viewer holds, and frees it. Accepts null.
void hub_leave(Hub *hub, Viewer *viewer);

/// Acts on one whole WebSocket message.
void hub_receive(Hub *hub, Viewer *viewer, const void *data, size_t size, bool binary);
