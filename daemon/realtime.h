// SPDX-License-Identifier: MIT
// Real-time priority and locked memory. Without the rights the daemon warns once and plays on.
// Control thread.
#pragma once

#include "daemon/daemon.h"

/// Reports the block thread's priority, and locks memory whenever the server or the instance is
/// new.
void realtime_tend(Daemon *daemon, const JackStatus *jack);
