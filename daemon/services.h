// SPDX-License-Identifier: MIT
// Runs every Service. Control thread.
#pragma once

#include "daemon/daemon.h"

/// Pair with services_stop, also after a failure.
bool services_start(Daemon *daemon, Error *error);
void services_stop(Daemon *daemon);

void services_tick(Daemon *daemon, double now);

/// Makes `next` the daemon's instance and moves the services to it. If one cannot move, all go
/// back to the instance that they had.
bool services_move(Daemon *daemon, Instance *next, Error *error);
