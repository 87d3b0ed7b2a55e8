// SPDX-License-Identifier: MIT
#include "daemon/jack/callbacks.h"

#include "base/clock.h"
#include "jack/server.h"

#include <jack/midiport.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

// Marks the player as in use, and then checks that it is still the current one. The thread that
// replaces a player can therefore wait until the callback has finished with it.
static const JackPlayer *claim_player(JackShared *shared) {
  const JackPlayer *player = atomic_load(&shared->player);
  atomic_store(&shared->in_use, player);
  const bool valid = player == atomic_load(&shared->player) && !atomic_load(&shared->closing);
  return valid ? player : NULL;
}

// What arrives in this cycle's buffer was played during the period before it.
static void pass_midi(JackShared *shared, const EngineCycle *cycle, double rate) {
  void *buffer = jack_port_get_buffer(shared->midi_in, (jack_nframes_t)cycle->frames);
  const uint32_t count = jack_midi_get_event_count(buffer);
  for (uint32_t i = 0; i < count; i++) {
    jack_midi_event_t event;
    if (jack_midi_event_get(&event, buffer, i) == 0 && event.size <= JACK_MIDI_MAX_BYTES) {
      JackMidiMessage message = {.time = cycle->time - ((double)cycle->frames - event.time) / rate,
                                 .size = (uint32_t)event.size};
      memcpy(message.bytes, event.buffer, event.size);
      ring_write(shared->midi, &message, 1);
    }
  }
}

static void pass_transport(JackShared *shared, double time) {
  jack_position_t position = {0};
  const jack_transport_state_t state = jack_transport_query(shared->client, &position);
  if (((unsigned)position.valid & JackPositionBBT) && position.ticks_per_beat > 0) {
    const EngineTransport transport = {.bpm = position.beats_per_minute,
                                       .beats_per_bar = position.beats_per_bar,
                                       .beat = position.beat - 1 +
                                               position.tick / position.ticks_per_beat,
                                       .rolling = state == JackTransportRolling,
                                       .time = time,
                                       .beat_unit = position.beat_type};
    ring_write(shared->transport, &transport, 1);
  }
}

static void play(JackShared *shared, EngineThreads *threads, const EngineCycle *cycle) {
  Engine *engine = engine_threads_engine(threads);
  engine_set_freewheeling(engine, atomic_load(&shared->freewheeling));
  engine_set_timing(engine,
                    &(EngineTiming){(int)cycle->frames, atomic_load(&shared->capture_latency),
                                    atomic_load(&shared->playback_latency)});
  if (engine_process(engine, cycle)) {
    engine_threads_wake(threads);
  }
  atomic_store(&shared->engine_latency, engine_latency(engine));
}

// PipeWire 0.3.65 unmaps a port's buffer when its connection goes, even in the middle of a cycle.
// So the engine works on copies, and each of JACK's buffers is held only for one memcpy.
static void read_ports(JackShared *shared, EngineCycle *cycle, int loops) {
  const size_t bytes = cycle->frames * sizeof(float);
  for (int i = 0; i < shared->input_count; i++) {
    cycle->in[i] =
        memcpy(shared->in_copy[i],
               jack_port_get_buffer(shared->in[i], (jack_nframes_t)cycle->frames), bytes);
  }
  for (int i = 0; i < port_output_count(loops); i++) {
    *port_output_buffer(cycle, i) = shared->out_copy[i];
  }
}

// Null `audio` is silence.
static void write_port(jack_port_t *port, const float *audio, jack_nframes_t frames) {
  void *buffer = jack_port_get_buffer(port, frames);
  if (audio) {
    memcpy(buffer, audio, frames * sizeof *audio);
  } else {
    memset(buffer, 0, frames * sizeof *audio);
  }
}

// Runs the engine for one cycle. Outputs that the engine does not fill are left null.
static void fill_cycle(JackShared *shared, EngineCycle *cycle, int rate) {
  const JackPlayer *player = claim_player(shared);
  int loops_played = 0;
  SongCycle song;
  if (player && player->sample_rate == rate && cycle->frames <= JACK_MAX_PERIOD) {
    const Engine *engine = engine_threads_engine(player->threads);
    loops_played = engine_loop_count(engine);
    read_ports(shared, cycle, loops_played);
    play(shared, player->threads, cycle);
    song = song_cycle(engine_song(engine), atomic_load(&shared->clock.latency));
  } else if (player) {
    // At the wrong rate the engine runs on unheard until its successor is ready, so that a take
    // which waits for its fit can still be carried over.
    play(shared, player->threads, cycle);
  }
  atomic_store(&shared->in_use, NULL);
  if (clock_out_process(&shared->clock, loops_played > 0 ? &song : NULL,
                        (jack_nframes_t)cycle->frames)) {
    sem_post(&shared->changed);
  }
}

static int on_process(jack_nframes_t frames, void *context) {
  JackShared *shared = context;
  const int rate = atomic_load(&shared->sample_rate);
  const double late = fmin(jack_frames_since_cycle_start(shared->client), frames) / rate;
  EngineCycle cycle = {.frames = frames, .time = clock_now() - late};
  pass_midi(shared, &cycle, rate);
  pass_transport(shared, cycle.time);
  fill_cycle(shared, &cycle, rate);
  output_tap_write(shared->tap, &cycle);
  for (int i = 0; i < port_output_count(shared->loop_count); i++) {
    write_port(shared->out[i], *port_output_buffer(&cycle, i), frames);
  }
  if (atomic_load(&shared->callback_thread) == 0) {
    atomic_store(&shared->callback_thread, gettid());
  }
  atomic_store(&shared->period, (int)frames);
  heartbeat_count(&shared->cycles);
  return 0;
}

static void on_shutdown(void *context) {
  JackShared *shared = context;
  atomic_store(&shared->shutdown_thread, gettid());
  sem_post(&shared->changed);
}

static int on_sample_rate(jack_nframes_t rate, void *context) {
  if (rate > 0) {
    atomic_store(&((JackShared *)context)->sample_rate, (int)rate);
  }
  return 0;
}

static int on_xrun(void *context) {
  atomic_fetch_add(&((JackShared *)context)->xruns, 1);
  return 0;
}

static void on_freewheel(int starting, void *context) {
  atomic_store(&((JackShared *)context)->freewheeling, starting != 0);
}

static void on_port(jack_port_id_t port, int registered, void *context) {
  (void)port;
  JackShared *shared = context;
  atomic_fetch_add(&shared->ports_removed, !registered);
  sem_post(&shared->changed);
}

static void on_connection(jack_port_id_t from, jack_port_id_t to, int connected, void *context) {
  (void)from;
  (void)to;
  (void)connected;
  sem_post(&((JackShared *)context)->changed);
}

static bool add_audio_port(JackShared *shared, jack_port_t **port, const char *name,
                           unsigned long flags) {
  *port = jack_port_register(shared->client, name, JACK_DEFAULT_AUDIO_TYPE, flags, 0);
  return *port != NULL;
}

static bool add_ports(JackShared *shared) {
  bool added = true;
  for (int i = 0; added && i < shared->input_count; i++) {
    added = add_audio_port(shared, &shared->in[i], port_input_name(i), JackPortIsInput);
  }
  for (int i = 0; added && i < port_output_count(shared->loop_count); i++) {
    added = add_audio_port(shared, &shared->out[i], port_output_name(i), JackPortIsOutput);
  }
  shared->midi_in =
      jack_port_register(shared->client, "midi_in", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
  return added && shared->midi_in && clock_out_install(&shared->clock, shared->client);
}

bool jack_callbacks_install(JackShared *shared) {
  jack_client_t *client = shared->client;
  jack_on_shutdown(client, on_shutdown, shared);
  return add_ports(shared) && jack_set_process_callback(client, on_process, shared) == 0 &&
         jack_set_sample_rate_callback(client, on_sample_rate, shared) == 0 &&
         jack_set_xrun_callback(client, on_xrun, shared) == 0 &&
         jack_set_freewheel_callback(client, on_freewheel, shared) == 0 &&
         jack_set_port_registration_callback(client, on_port, shared) == 0 &&
         jack_set_port_connect_callback(client, on_connection, shared) == 0;
}

static void remove_port(JackShared *shared, jack_port_t **port) {
  if (*port) {
    jack_port_unregister(shared->client, *port);
  }
  *port = NULL;
}

// PipeWire 1.4 frees a wired port's buffers twice when it closes a client whose server has gone,
// unless the port has been removed first.
void jack_callbacks_close(JackShared *shared) {
  if (server_is_pipewire()) {
    jack_deactivate(shared->client);
    for (int i = 0; i < ENGINE_MAX_INPUTS; i++) {
      remove_port(shared, &shared->in[i]);
    }
    for (int i = 0; i < PORT_MAX_OUTPUTS; i++) {
      remove_port(shared, &shared->out[i]);
    }
    remove_port(shared, &shared->midi_in);
    remove_port(shared, &shared->clock.port);
  }
  server_leave(shared->client, atomic_load(&shared->shutdown_thread));
  shared->client = NULL;
}
