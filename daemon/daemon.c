// SPDX-License-Identifier: MIT
#include "daemon/daemon.h"

#include "base/clock.h"
#include "base/log.h"
#include "daemon/realtime.h"
#include "daemon/reload.h"
#include "daemon/services.h"
#include "fx/lv2/crashes.h"
#include "jack/server.h"
#include "rig/host_part.h"

#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

enum { USUAL_RATE = 48000 };

// The JACK callback cannot wake the control loop, so this also bounds the wait of `midi_in`.
static const double TURN_SECONDS = 0.004;
static const double MAX_FADE_SECONDS = 0.25;
static const double BOOT_SECONDS = 5; // A jackd that starts with the daemon is up by then.

// Libraries start threads before main, so signals cannot all be blocked and read from a descriptor.
static atomic_bool stop_wanted;
static atomic_bool reload_wanted;

static void on_signal(int number) {
  atomic_store(number == SIGHUP ? &reload_wanted : &stop_wanted, true);
}

static void catch_signals(void) {
  const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGHUP, &action, NULL);
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
}

// Restarts the program on the other JACK library. The services are not stopped, so the next run
// sees a crash and restores the autosave.
static void change_library(Daemon *daemon) {
  log_info(server_is_pipewire() ? "jackd has started, so the daemon moves to it"
                                : "no jackd runs, so the daemon uses PipeWire");
  jack_backend_free(daemon->backend);
  if (atomic_load(&stop_wanted)) {
    _exit(EXIT_SUCCESS);
  }
  Error error;
  server_change_library(&error);
  log_error("%s", error.text);
  _exit(EXIT_FAILURE);
}

// Changing the JACK library restarts the program, so it is not done while there are loops to
// interrupt.
static void follow_server(Daemon *daemon, const JackStatus *jack, double seconds_up) {
  if (!jack->needs_other_library) {
    if (daemon->stays_on_pipewire) {
      log_withdraw("jack/library");
    }
    daemon->stays_on_pipewire = false;
  } else if (!daemon->stays_on_pipewire) {
    if (jack->sessions == 0 || seconds_up < BOOT_SECONDS || instance_is_empty(daemon->instance)) {
      change_library(daemon);
    }
    daemon->stays_on_pipewire = true;
    log_standing("jack/library",
                 "jackd has started, but the loops stay on PipeWire; restart the daemon to move");
  }
}

// A model's file may be there and yet not load. `error` says why the gig did not play with it.
static Instance *start_on_builtin(const DaemonOptions *options, int rate, Error *error) {
  const DaemonOptions plain = {options->gig, "builtin", options->falls_back};
  Gig *gig = instance_load_gig(&plain, NULL);
  Instance *instance = gig ? instance_new(gig, rate, NULL) : NULL;
  if (instance) {
    log_standing("missing/model", "builtin plays in place of the gig's model: %s", error->text);
  }
  return instance;
}

static bool start(Daemon *daemon, Error *error) {
  Gig *gig = instance_load_gig(&daemon->options, error);
  daemon->backend = gig ? jack_backend_new(gig, error) : NULL;
  if (!daemon->backend) {
    gig_free(gig);
    return false;
  }
  const int rate = jack_backend_await_rate(daemon->backend);
  if (jack_backend_status(daemon->backend).needs_other_library) {
    change_library(daemon);
  }
  daemon->instance = instance_new(gig, rate > 0 ? rate : USUAL_RATE, error);
  if (!daemon->instance && daemon->options.falls_back) {
    daemon->instance = start_on_builtin(&daemon->options, rate > 0 ? rate : USUAL_RATE, error);
  }
  if (!daemon->instance) {
    return false;
  }
  daemon->reload = reload_new(daemon);
  if (!services_start(daemon, error)) {
    return false;
  }
  jack_backend_play(daemon->backend, &daemon->instance->player, rig_gig(daemon_rig(daemon)));
  return true;
}

// Returns whether the daemon is playing.
static bool publish_status(const Daemon *daemon, const JackStatus *jack) {
  const Host *host = host_of(daemon_rig(daemon));
  const bool playing = jack->running && jack->sample_rate == daemon->instance->player.sample_rate;
  param_publish_number(host->xruns, jack->xruns);
  param_publish_number(host->sample_rate, jack->sample_rate);
  param_publish_number(host->period, jack->period);
  const WiredPorts *wired = jack_backend_wired(daemon->backend);
  for (size_t i = 0; i < HOST_WIRED_PORTS; i++) {
    param_publish_text(host->wired[i], *wired->names[i] ? wired->names[i] : "not connected");
  }
  param_publish_number(host->jack, playing ? HOST_JACK_RUNNING : HOST_JACK_WAITING);
  return playing;
}

// Returns the name of the thread that keeps the watchdog from being fed, or null.
static const char *feed_watchdog(Daemon *daemon, bool playing) {
  const char *of_engine = engine_threads_find_stuck_thread(daemon->instance->player.threads);
  const char *of_backend = jack_backend_find_stuck_thread(daemon->backend);
  const char *stuck = of_backend ? of_backend : of_engine;
  if (!stuck) {
    sd_notifyf(0, "WATCHDOG=1\nSTATUS=%s", playing ? "Playing" : "Waiting for JACK");
  }
  return stuck;
}

static void play(Daemon *daemon) {
  const char *stuck = NULL;
  const double start_time = clock_now();
  double next_check = 0;
  while (!atomic_load(&stop_wanted)) {
    const double now = reactor_turn(daemon->reactor, TURN_SECONDS);
    const JackStatus jack = jack_backend_status(daemon->backend);
    if (atomic_exchange(&reload_wanted, false)) {
      reload_gig(daemon->reload);
    }
    jack_backend_deliver(daemon->backend, daemon_rig(daemon));
    instance_poll(daemon->instance, now);
    reload_tick(daemon->reload, &jack, now);
    realtime_tend(daemon, &jack);
    follow_server(daemon, &jack, now - start_time);
    const bool playing = publish_status(daemon, &jack);
    services_tick(daemon, now);
    if (now >= next_check) {
      next_check = now + 1;
      const char *was_stuck = stuck;
      stuck = feed_watchdog(daemon, playing);
      if (stuck && !was_stuck) {
        log_error("the %s thread has stopped answering; the watchdog, or you, must restart the "
                  "daemon",
                  stuck);
      }
    }
  }
}

static void fade_out(Daemon *daemon) {
  Engine *engine = rig_engine(daemon_rig(daemon));
  const double deadline = clock_now() + MAX_FADE_SECONDS;
  engine_fade_out(engine);
  while (jack_backend_status(daemon->backend).running && !engine_has_faded_out(engine) &&
         clock_now() < deadline) {
    usleep(2000);
  }
}

static void stop(Daemon *daemon, int status) {
  if (daemon->reload) {
    reload_stop(daemon->reload);
    fade_out(daemon);
    services_stop(daemon);
  }
  if (daemon->backend && !jack_backend_free(daemon->backend)) {
    log_warning("JACK does not answer, so the daemon ends without taking leave of it");
    _exit(status);
  }
  instance_free(daemon->instance);
  if (daemon->reload) {
    reload_free(daemon->reload);
  }
  reactor_free(daemon->reactor);
}

int daemon_run(const DaemonOptions *options) {
  catch_signals();
  lv2_crashes_watch();
  server_prepare();
  Daemon daemon = {.options = *options, .reactor = reactor_new()};
  Error error;
  if (!start(&daemon, &error)) {
    log_error("%s", error.text);
    stop(&daemon, EXIT_FAILURE);
    return EXIT_FAILURE;
  }
  sd_notify(0, "READY=1");
  play(&daemon);
  sd_notify(0, "STOPPING=1");
  stop(&daemon, EXIT_SUCCESS);
  return EXIT_SUCCESS;
}
