// SPDX-License-Identifier: MIT
#include "daemon/service.h"

#include "daemon/daemon.h"

Rig *daemon_rig(const Daemon *daemon) {
  return daemon->instance->rig;
}

Reactor *daemon_reactor(const Daemon *daemon) {
  return daemon->reactor;
}

void *daemon_service(const Daemon *daemon, const Service *kind) {
  size_t index = 0;
  while (daemon->service_kinds[index] != kind) {
    index++;
  }
  return daemon->services[index];
}
