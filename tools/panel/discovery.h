// SPDX-License-Identifier: MIT
// Announces the panel and OSCQuery by DNS-SD, through Avahi. The token is never announced. It has a
// thread of its own, so that a slow Avahi cannot hold up a press. Call it from the main thread.
#pragma once

#include "tools/panel/listener.h"

typedef struct Discovery Discovery;

/// Null on loopback, where there is nobody to tell. It waits for Avahi, and follows its restarts.
Discovery *discovery_open(const Listener *listener);

/// Withdraws the announcements. Accepts null.
void discovery_close(Discovery *discovery);
