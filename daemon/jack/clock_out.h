// SPDX-License-Identifier: MIT
// Leads other JACK clients: MIDI clock on the `midi_out` port, and the transport's timebase.
#pragma once

#include "engine/time/song.h"

#include <jack/jack.h>

typedef struct {
  jack_port_t *port;  ///< Set before the client is activated.
  atomic_int latency; ///< The port's playback latency, in frames.
  atomic_bool wants_timebase;
  bool asked_for_timebase; ///< The backend's thread's.

  // The process callback's own.
  ClockSender midi, transport;
  SongCycle cycle;
} ClockOut;

/// For a new client, before it is activated.
bool clock_out_install(ClockOut *out, jack_client_t *client);

/// Callback, after engine_process. `cycle` is null if no engine was heard.
void clock_out_process(ClockOut *out, jack_client_t *client, const SongCycle *cycle,
                       jack_nframes_t frames);

/// The backend's thread, several times a second.
void clock_out_tend(ClockOut *out, jack_client_t *client);
