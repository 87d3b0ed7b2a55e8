// SPDX-License-Identifier: MIT
#include "daemon/services.h"

#include "base/log.h"
#include "base/mem.h"

#include <stdlib.h>

// Autosave starts last: a daemon that fails to start must leave the last one's crash state alone.
static const Service *const KINDS[] = {&osc_service,     &midi_service,      &clock_service,
                                       &link_service,    &keyboard_service,  &network_service,
                                       &learned_service, &recording_service, &autosave_service};

bool services_start(Daemon *daemon, Error *error) {
  daemon->service_kinds = KINDS;
  daemon->services = mem_new(COUNT_OF(KINDS), sizeof(void *));
  for (size_t i = 0; i < COUNT_OF(KINDS); i++) {
    daemon->services[i] = KINDS[i]->start(daemon, error);
    if (!daemon->services[i]) {
      return false;
    }
  }
  return true;
}

static void stop_one(Daemon *daemon, size_t index) {
  if (daemon->services[index]) {
    KINDS[index]->stop(daemon->services[index]);
    daemon->services[index] = NULL;
  }
}

void services_stop(Daemon *daemon) {
  for (size_t i = COUNT_OF(KINDS); daemon->services && i-- > 0;) {
    stop_one(daemon, i);
  }
  free((void *)daemon->services);
  daemon->services = NULL;
}

void services_tick(Daemon *daemon, double now) {
  for (size_t i = 0; i < COUNT_OF(KINDS); i++) {
    if (daemon->services[i] && KINDS[i]->tick) {
      KINDS[i]->tick(daemon->services[i], now);
    }
  }
}

static bool move_one(Daemon *daemon, size_t index, Instance *from, Instance *to, Error *error) {
  const Service *kind = KINDS[index];
  daemon->instance = to;
  if (daemon->services[index] && kind->move && kind->move(daemon->services[index], from->rig)) {
    return true;
  }
  daemon->instance = from;
  stop_one(daemon, index);
  daemon->instance = to;
  daemon->services[index] = kind->start(daemon, error);
  return daemon->services[index] != NULL;
}

bool services_move(Daemon *daemon, Instance *next, Error *error) {
  Instance *old = daemon->instance;
  size_t moved = 0;
  while (moved < COUNT_OF(KINDS) && move_one(daemon, moved, old, next, error)) {
    moved++;
  }
  if (moved == COUNT_OF(KINDS)) {
    return true;
  }
  for (size_t i = 0; i <= moved; i++) {
    Error failure;
    if (!move_one(daemon, i, next, old, &failure)) {
      log_error("%s", failure.text);
    }
  }
  return false;
}
