// SPDX-License-Identifier: MIT
// What runs on JACK's own threads, and the state that it shares with the rest of this folder.
// The process callback and the block thread each say which player they hold, so that the one who
// replaces it knows when it is free.
#pragma once

#include "base/ring.h"
#include "daemon/engine_threads.h"
#include "daemon/heartbeat.h"
#include "daemon/jack/clock_out.h"
#include "engine/ports.h"
#include "performance/output_tap.h"

#include <jack/jack.h>
#include <semaphore.h>

enum { JACK_MIDI_MAX_BYTES = 20, JACK_MAX_PERIOD = 8192 };

typedef struct {
  double time; ///< Seconds on clock_now.
  uint32_t size;
  uint8_t bytes[JACK_MIDI_MAX_BYTES];
} JackMidiMessage;

/// An engine and the sample rate that it was built for.
typedef struct {
  EngineThreads *threads;
  int sample_rate;
} JackPlayer;

typedef struct {
  // Set before the client is activated.
  jack_client_t *client;
  jack_port_t *in[ENGINE_MAX_INPUTS];
  jack_port_t *out[PORT_MAX_OUTPUTS]; ///< By the numbers of engine/ports.h.
  jack_port_t *midi_in;
  ClockOut clock;
  int input_count;
  int loop_count;
  Ring *midi;      ///< Of JackMidiMessage, to the control thread.
  Ring *transport; ///< Of EngineTransport, likewise.
  OutputTap *tap;
  sem_t changed; ///< Wakes the backend's thread.

  _Atomic(const JackPlayer *) player;
  _Atomic(const JackPlayer *) in_use;   ///< The player that the process callback is using.
  _Atomic(const JackPlayer *) stepping; ///< The player that the block thread is using.
  atomic_bool closing;                  ///< Keeps the process callback out of the engine.
  atomic_int shutdown_thread;           ///< For server_leave; 0 until the server has gone.
  atomic_bool freewheeling;
  atomic_int sample_rate;
  atomic_int period;
  atomic_int callback_thread; ///< The kernel's id; 0 until the process callback has run.
  atomic_int capture_latency, least_capture_latency; ///< Frames; the two ends of JACK's range.
  atomic_int playback_latency, least_playback_latency;
  atomic_int engine_latency;
  atomic_uint xruns;
  atomic_uint ports_removed;
  Heartbeat cycles;
  Heartbeat blocks; ///< Counted by the block thread.

  // The process callback's own.
  float in_copy[ENGINE_MAX_INPUTS][JACK_MAX_PERIOD];
  float out_copy[PORT_MAX_OUTPUTS][JACK_MAX_PERIOD];
} JackShared;

/// Any thread.
static inline bool jack_server_has_gone(const JackShared *shared) {
  return atomic_load(&shared->shutdown_thread) != 0;
}

/// Registers the ports and the callbacks with `shared->client`.
bool jack_callbacks_install(JackShared *shared);

/// Closes `shared->client`, with whatever ports it has.
void jack_callbacks_close(JackShared *shared);
