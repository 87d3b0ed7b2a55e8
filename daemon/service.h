// SPDX-License-Identifier: MIT
// A service connects the rig to one part of the outside world: OSC, the ALSA sequencer, the
// mapping bus. Everything here runs on the control thread, which must not block.
#pragma once

#include "io/reactor.h"
#include "rig/rig.h"

typedef struct Daemon Daemon;

/// `tick` and `move` may be null.
typedef struct {
  const char *name;
  /// Returns null on failure. A service that the gig leaves off still returns its (idle) state.
  void *(*start)(Daemon *daemon, Error *error);
  /// Services are stopped in reverse order of starting, while the rig still exists.
  void (*stop)(void *service);
  /// After every turn of the control loop, so at least every 10 ms. `now` is on clock_now.
  void (*tick)(void *service, double now);
  /// A reload, or a change of model or sample rate, has built a new rig, which daemon_rig now
  /// returns; `old` is freed afterwards. Return true if the service now works with the new rig.
  /// Return false, with nothing changed, to be stopped and started again.
  bool (*move)(void *service, Rig *old);
} Service;

/// services.c lists them.
extern const Service osc_service, midi_service, clock_service, link_service, keyboard_service,
    network_service, learned_service, recording_service, autosave_service;

Rig *daemon_rig(const Daemon *daemon);
Reactor *daemon_reactor(const Daemon *daemon);

/// What `kind`'s start returned, or null if it is not running. A reload can change it.
void *daemon_service(const Daemon *daemon, const Service *kind);
