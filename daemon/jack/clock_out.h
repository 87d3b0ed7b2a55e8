// SPDX-License-Identifier: MIT
// Leads other JACK clients: MIDI clock on the `midi_out` port, and the transport's timebase.
#pragma once

#include "engine/time/song.h"

#include <jack/jack.h>

typedef enum { TRANSPORT_AS_IT_IS, TRANSPORT_TO_START, TRANSPORT_TO_STOP } TransportWish;

typedef struct {
  jack_port_t *port;  ///< Set before the client is activated.
  atomic_int latency; ///< The port's playback latency, in frames.
  atomic_bool wants_timebase;
  _Atomic TransportWish wish; ///< Left by the callback for the backend's thread.
  atomic_bool runs;           ///< A Start has been sent, and no Stop since.
  atomic_int last_cycles;     ///< If above 0, the song is ending, and this counts the cycles since.

  // The backend's thread's own.
  bool asked_for_timebase;
  bool rolls_transport;

  // The process callback's own.
  ClockSender midi, transport;
  SongCycle cycle;
} ClockOut;

/// For a new client, before it is activated.
bool clock_out_install(ClockOut *out, jack_client_t *client);

/// Callback, after engine_process. `cycle` is null if no engine was heard. True if clock_out_tend
/// should run at once.
bool clock_out_process(ClockOut *out, const SongCycle *cycle, jack_nframes_t frames);

/// The backend's thread, several times a second.
void clock_out_tend(ClockOut *out, jack_client_t *client);

/// The backend's thread, before the client closes. Stops the followers, and waits a few cycles so
/// that they hear it.
void clock_out_finish(ClockOut *out, jack_client_t *client);
