// SPDX-License-Identifier: MIT
#include "daemon/jack/backend.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/triple_buffer.h"
#include "daemon/jack/latency.h"
#include "daemon/jack/quirks.h"
#include "jack/server.h"
#include "midi/midi_part.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
  MIDI_QUEUE = 4096,
  TRANSPORT_QUEUE = 64,
  NAME_TRIES = 5,
  MAX_FAULTY_OPENS = 10,
  MAX_CALL_SECONDS = 20, // libjack's own time-outs are shorter.
  MAX_IDLE_SECONDS = 10,
};
static const char SERVER_TOPIC[] = "jack/server";
static const double LOOK_SECONDS = 0.1;
static const double FIRST_LOOK_SECONDS = 2;
static const double CLOSE_SECONDS = 3;
static const double LIBRARY_LOOK_SECONDS = 1;
static const double PERIOD_CHANGE_SECONDS = 0.5;

struct JackBackend {
  JackShared shared;
  pthread_t thread;
  Heartbeat heartbeat;
  _Atomic(Gig *) next_gig; // For the backend's thread to take over.
  atomic_bool looked;
  atomic_bool running;
  atomic_bool rejoin;
  atomic_bool midi_unplugged; // A sender has gone, perhaps with a switch held.
  atomic_bool stopping;
  atomic_bool stopped;
  atomic_bool needs_other_library;
  _Atomic PriorityState priority;
  atomic_uint sessions;
  TripleBuffer *wired; // Of WiredPorts.

  // Only the backend's thread uses these.
  Gig *gig;
  Wiring *wiring;
  double next_library_look;
  double next_remedy;
  int asked_period;
  int said_period;
  int reported_latency;
  int faulty_opens;
  int midi_senders;
};

static void nap(void) {
  nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
}

static bool await_flag(const atomic_bool *flag, double seconds) {
  const double deadline = clock_now() + seconds;
  while (!atomic_load(flag) && clock_now() < deadline) {
    nap();
  }
  return atomic_load(flag);
}

static void rest(JackBackend *backend) {
  struct timespec until;
  clock_gettime(CLOCK_REALTIME, &until);
  until.tv_nsec += (long)(LOOK_SECONDS * 1e9);
  until.tv_sec += until.tv_nsec / 1000000000;
  until.tv_nsec %= 1000000000;
  sem_timedwait(&backend->shared.changed, &until);
  while (sem_trywait(&backend->shared.changed) == 0) {
  }
  heartbeat_count(&backend->heartbeat);
}

static const JackSettings *settings_of(const Gig *gig) {
  return &((const RigSettings *)gig_section(gig, &rig_settings))->jack;
}

static const EngineSettings *engine_of(const Gig *gig) {
  return gig_section(gig, &engine_settings);
}

static const char *server_of(const Gig *gig) {
  return settings_of(gig)->server ? settings_of(gig)->server : "";
}

// Takes the gig that the control thread has left, if any. True if that needs a new JACK client.
static bool take_next_gig(JackBackend *backend) {
  Gig *gig = atomic_exchange(&backend->next_gig, NULL);
  if (!gig) {
    return false;
  }
  const bool differs = strcmp(settings_of(gig)->name, settings_of(backend->gig)->name) != 0 ||
                       strcmp(server_of(gig), server_of(backend->gig)) != 0 ||
                       engine_of(gig)->inputs != engine_of(backend->gig)->inputs ||
                       engine_of(gig)->loops.count != engine_of(backend->gig)->loops.count;
  gig_free(backend->gig);
  backend->gig = gig;
  wiring_configure(backend->wiring, settings_of(gig));
  return differs;
}

// After a crash the server may hold the old client's name for a moment, and patchbays go by name.
static jack_client_t *open_client(JackBackend *backend) {
  const JackSettings *settings = settings_of(backend->gig);
  for (int tries = 1;; tries++) {
    jack_status_t status = 0;
    jack_client_t *client = server_join(settings->name, settings, &status);
    if (!client || tries == NAME_TRIES || !((unsigned)status & JackNameNotUnique)) {
      return client;
    }
    jack_client_close(client);
    rest(backend);
  }
}

static void count_midi_senders(JackBackend *backend, int senders) {
  if (senders < backend->midi_senders) {
    atomic_store(&backend->midi_unplugged, true);
  }
  backend->midi_senders = senders;
}

// libjack cancels the callback's thread, which must not happen inside the engine.
static void close_client(JackBackend *backend) {
  JackShared *shared = &backend->shared;
  atomic_store(&backend->running, false);
  atomic_store(&shared->closing, true);
  count_midi_senders(backend, 0);
  triple_buffer_write(backend->wired, &(WiredPorts){0});
  while (atomic_load(&shared->in_use)) {
    nap();
  }
  jack_callbacks_close(shared);
  atomic_store(&shared->in_use, NULL);
  atomic_store(&shared->callback_thread, 0);
  atomic_store(&shared->closing, false);
  atomic_store(&shared->freewheeling, false);
  atomic_store(&shared->shutdown_thread, 0);
  atomic_store(&backend->rejoin, false);
}

static void announce(JackBackend *backend) {
  jack_client_t *client = backend->shared.client;
  const char *name = jack_get_client_name(client);
  log_withdraw(SERVER_TOPIC);
  if (strcmp(name, settings_of(backend->gig)->name) != 0) {
    log_standing(SERVER_TOPIC,
                 "another JACK client is called %s, so this one is %s; stop the other, or set "
                 "jack.name",
                 settings_of(backend->gig)->name, name);
  }
  backend->said_period = (int)jack_get_buffer_size(client);
  log_info("playing on %s as %s, at %u Hz with a period of %d frames",
           server_is_pipewire() ? "PipeWire" : "JACK", name, jack_get_sample_rate(client),
           backend->said_period);
  atomic_store(&backend->shared.period, backend->said_period);
  atomic_fetch_add(&backend->sessions, 1);
  atomic_store(&backend->running, true);
}

static bool should_leave(JackBackend *backend) {
  return atomic_load(&backend->stopping) || jack_server_has_gone(&backend->shared) ||
         atomic_load(&backend->rejoin);
}

// If jackd has gone, the daemon waits for it, because PipeWire's ports would be other devices.
static void look_for_other_server(JackBackend *backend) {
  if (clock_now() >= backend->next_library_look &&
      (server_is_pipewire() || atomic_load(&backend->sessions) == 0)) {
    backend->next_library_look = clock_now() + LIBRARY_LOOK_SECONDS;
    atomic_store(&backend->needs_other_library,
                 server_needs_other_library(settings_of(backend->gig)));
  }
}

// PipeWire changes its period some cycles after the request, or not at all if it is set otherwise.
static void ask_for_period(JackBackend *backend) {
  const JackSettings *settings = settings_of(backend->gig);
  if (settings->period != backend->asked_period &&
      server_ask_for_period(backend->shared.client, settings)) {
    const double deadline = clock_now() + PERIOD_CHANGE_SECONDS;
    while (atomic_load(&backend->shared.period) != settings->period && clock_now() < deadline) {
      nap();
    }
  }
  backend->asked_period = settings->period;
}

static void tend_client(JackBackend *backend, BlockThread *block_thread) {
  clock_out_tend(&backend->shared.clock, backend->shared.client);
  WiredPorts wired = {0};
  wiring_tend(backend->wiring, &backend->shared, &wired);
  triple_buffer_write(backend->wired, &wired);
  ask_for_period(backend);
  latency_tend(&backend->shared, &backend->reported_latency);
  atomic_store(&backend->priority, block_thread_tend(block_thread));
}

static void say_new_period(JackBackend *backend) {
  const int period = atomic_load(&backend->shared.period);
  if (period != backend->said_period) {
    log_info("the period is now %d frames", period);
  }
  backend->said_period = period;
}

// False if the server refuses the client's ports.
static bool play_session(JackBackend *backend) {
  JackShared *shared = &backend->shared;
  shared->input_count = engine_of(backend->gig)->inputs;
  shared->loop_count = engine_of(backend->gig)->loops.count;
  if (!jack_callbacks_install(shared) || !latency_install(shared)) {
    return false;
  }
  if (jack_holds_dead_futex() && ++backend->faulty_opens < MAX_FAULTY_OPENS) {
    log_debug("a client left while this one was joining JACK; joining again");
    return true;
  }
  backend->faulty_opens = 0;
  if (jack_activate(shared->client) != 0) {
    return false;
  }
  BlockThread *block_thread = block_thread_new(shared);
  backend->asked_period = backend->reported_latency = 0;
  tend_client(backend, block_thread);
  announce(backend);
  for (rest(backend); !should_leave(backend) && !take_next_gig(backend); rest(backend)) {
    tend_client(backend, block_thread);
    say_new_period(backend);
    look_for_other_server(backend);
    count_midi_senders(backend, jack_port_connected(shared->midi_in));
  }
  if (!jack_server_has_gone(shared)) {
    clock_out_finish(&shared->clock, shared->client);
  }
  block_thread_free(block_thread);
  wiring_start_over(backend->wiring);
  if (jack_server_has_gone(shared)) {
    log_info("the JACK server has gone; the loops are kept, and play on when it returns");
  }
  return true;
}

static void say_waiting(JackBackend *backend) {
  if (atomic_load(&backend->shared.player) && clock_now() >= backend->next_remedy) {
    backend->next_remedy = clock_now() + LIBRARY_LOOK_SECONDS;
    const bool had_jackd = atomic_load(&backend->sessions) > 0 && !server_is_pipewire();
    log_standing(SERVER_TOPIC, "waiting for JACK: no server answers; %s",
                 had_jackd ? "start jackd again"
                           : server_absence_remedy(settings_of(backend->gig)));
  }
}

static void *keep_client(void *context) {
  JackBackend *backend = context;
  JackShared *shared = &backend->shared;
  for (; !atomic_load(&backend->stopping); rest(backend)) {
    take_next_gig(backend);
    shared->client = open_client(backend);
    if (shared->client) {
      atomic_store(&shared->sample_rate, (int)jack_get_sample_rate(shared->client));
      atomic_store(&backend->needs_other_library, false);
    } else {
      look_for_other_server(backend);
    }
    atomic_store(&backend->looked, true);
    if (!shared->client) {
      say_waiting(backend);
      continue;
    }
    while (!atomic_load(&shared->player) && !should_leave(backend)) {
      rest(backend);
    }
    if (!should_leave(backend) && !play_session(backend)) {
      log_standing(
          SERVER_TOPIC,
          "waiting for JACK: the server refuses the ports; raise its --port-max, or restart it");
    }
    close_client(backend);
  }
  atomic_store(&backend->stopped, true);
  return NULL;
}

static void release(JackBackend *backend) {
  gig_free(backend->gig);
  gig_free(atomic_load(&backend->next_gig));
  wiring_free(backend->wiring);
  triple_buffer_free(backend->wired);
  ring_free(backend->shared.midi);
  ring_free(backend->shared.transport);
  output_tap_free(backend->shared.tap);
  sem_destroy(&backend->shared.changed);
  free(backend);
}

JackBackend *jack_backend_new(const Gig *gig, Error *error) {
  JackBackend *backend = mem_new_resident(1, sizeof *backend);
  backend->gig = gig_copy(gig);
  backend->wiring = wiring_new();
  backend->wired = triple_buffer_new(sizeof(WiredPorts));
  backend->shared.midi = ring_new(MIDI_QUEUE, sizeof(JackMidiMessage));
  backend->shared.transport = ring_new(TRANSPORT_QUEUE, sizeof(EngineTransport));
  backend->shared.tap = output_tap_new();
  sem_init(&backend->shared.changed, 0, 0);
  wiring_configure(backend->wiring, settings_of(gig));
  const int failure = pthread_create(&backend->thread, NULL, keep_client, backend);
  if (failure) {
    error_format(error, "cannot start a thread: %s; raise the limit on tasks", strerror(failure));
    release(backend);
    return NULL;
  }
  pthread_setname_np(backend->thread, "ll-jack");
  return backend;
}

bool jack_backend_free(JackBackend *backend) {
  atomic_store(&backend->stopping, true);
  sem_post(&backend->shared.changed);
  if (!await_flag(&backend->stopped, CLOSE_SECONDS)) {
    return false;
  }
  pthread_join(backend->thread, NULL);
  release(backend);
  return true;
}

int jack_backend_await_rate(JackBackend *backend) {
  await_flag(&backend->looked, FIRST_LOOK_SECONDS);
  return atomic_load(&backend->shared.sample_rate);
}

void jack_backend_play(JackBackend *backend, const JackPlayer *player, const Gig *gig) {
  gig_free(atomic_exchange(&backend->next_gig, gig_copy(gig)));
  const JackPlayer *earlier = atomic_exchange(&backend->shared.player, player);
  if (earlier) {
    engine_threads_wake(earlier->threads); // So that the block thread moves over at once.
  }
  sem_post(&backend->shared.changed);
}

void jack_backend_await_release(JackBackend *backend, const JackPlayer *player) {
  while (atomic_load(&backend->shared.in_use) == player ||
         atomic_load(&backend->shared.stepping) == player) {
    nap();
  }
}

JackStatus jack_backend_status(JackBackend *backend) {
  const bool running = atomic_load(&backend->running) && !jack_server_has_gone(&backend->shared);
  return (JackStatus){.running = running,
                      .sample_rate = atomic_load(&backend->shared.sample_rate),
                      .period = atomic_load(&backend->shared.period),
                      .priority = atomic_load(&backend->priority),
                      .needs_other_library = atomic_load(&backend->needs_other_library),
                      .xruns = atomic_load(&backend->shared.xruns),
                      .sessions = atomic_load(&backend->sessions)};
}

const WiredPorts *jack_backend_wired(JackBackend *backend) {
  return triple_buffer_read(backend->wired);
}

OutputTap *jack_backend_tap(JackBackend *backend) {
  return backend->shared.tap;
}

void jack_backend_deliver(JackBackend *backend, Rig *rig) {
  const bool unplugged = atomic_exchange(&backend->midi_unplugged, false);
  JackMidiMessage message;
  for (int i = 0; i < MIDI_QUEUE && ring_read(backend->shared.midi, &message, 1); i++) {
    rig_receive_midi(rig, message.bytes, message.size, message.time);
  }
  if (unplugged) {
    midi_abandon(rig_part(rig, &midi_part), MIDI_FROM_RIG, clock_now());
  }
  EngineTransport transport;
  for (int i = 0; i < TRANSPORT_QUEUE && ring_read(backend->shared.transport, &transport, 1); i++) {
    engine_follow_transport(rig_engine(rig), &transport);
  }
}

const char *jack_backend_find_stuck_thread(JackBackend *backend) {
  if (!atomic_load(&backend->shared.stepping)) {
    heartbeat_count(&backend->shared.blocks);
  }
  const bool block_alive = heartbeat_is_alive(&backend->shared.blocks, ENGINE_MAX_BLOCK_SECONDS);
  if (!atomic_load(&backend->running)) {
    heartbeat_count(&backend->shared.cycles);
  }
  // A server can drop a client without a word, as after a suspend. If it is the callback that has
  // hung, closing waits for it, and the backend's own heartbeat stops.
  if (!heartbeat_is_alive(&backend->shared.cycles, MAX_IDLE_SECONDS) &&
      !atomic_exchange(&backend->rejoin, true)) {
    log_warning("JACK has asked for no sound for %d s; joining it again", MAX_IDLE_SECONDS);
  }
  if (!heartbeat_is_alive(&backend->heartbeat, MAX_CALL_SECONDS)) {
    return "JACK";
  }
  return block_alive ? NULL : "block";
}
