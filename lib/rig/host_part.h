// SPDX-License-Identifier: MIT
// The table's addresses for the daemon itself. Every rig has them, so that `livingloop check`
// accepts a binding to one and the reference page lists them. Control thread.
#pragma once

#include "rig/rig.h"

typedef enum { HOST_JACK_WAITING, HOST_JACK_RUNNING } HostJackState;

enum { HOST_WIRED_PORTS = 4 };

typedef struct {
  Param *jack, *xruns, *sample_rate, *period, *realtime, *reloading;
  Param *warnings;
  const Param *clipping[2]; ///< The engine's, of each input; null in a render.
  unsigned long warnings_revision;
  Param *wired[HOST_WIRED_PORTS]; ///< Of in_1, in_2, out_L and out_R.
  Param *reload, *load_model;
  /// The daemon's handler for those two. Without one they are refused.
  ParamHandler handler;
  void *context;
} Host;

extern const RigPart host_part;

static inline Host *host_of(const Rig *rig) {
  return rig_part(rig, &host_part);
}
