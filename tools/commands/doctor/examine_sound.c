// SPDX-License-Identifier: MIT
// The JACK server, and the level at the guitar's input.
#include "base/clock.h"
#include "jack/server.h"
#include "jack/survey.h"
#include "tools/commands/doctor/checkup.h"

#include <jack/jack.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

static const char CLIENT_NAME[] = "livingloop-doctor";
static const double SILENT_DB = -60;
static const double QUIET_DB = -35;
static const double CLIPPING_DB = -0.5;
static const double LONG_PERIOD_SECONDS = 0.011;
static const double PERIOD_CHANGE_SECONDS = 1;

typedef struct {
  jack_port_t *port;
  _Atomic float peak;
  atomic_int xruns;
  atomic_int period;
  atomic_int thread_id;
} Meter;

static int measure(jack_nframes_t frames, void *context) {
  Meter *meter = context;
  const float *samples = jack_port_get_buffer(meter->port, frames);
  float peak = meter->peak;
  for (size_t i = 0; i < frames; i++) {
    peak = fmaxf(peak, fabsf(samples[i]));
  }
  meter->peak = peak;
  meter->period = (int)frames;
  meter->thread_id = gettid();
  return 0;
}

static int count_xrun(void *context) {
  ((Meter *)context)->xruns++;
  return 0;
}

static void report_level(Checkup *checkup, const char *source, double peak) {
  const double db = 20 * log10(fmax(peak, 1e-6));
  const char *remedy = NULL;
  if (db < SILENT_DB) {
    remedy = "play during the check; then look at the cable, the volume knob and the input gain";
  } else if (db < QUIET_DB) {
    remedy = "raise the interface's input gain until loud playing peaks near -12 dB";
  } else if (db > CLIPPING_DB) {
    remedy = "it clips; lower the interface's input gain until loud playing peaks near -12 dB";
  }
  checkup_report(checkup, remedy ? VERDICT_WARNING : VERDICT_OK, "input level", remedy,
                 db < SILENT_DB ? "%s is silent (%.0f dB)" : "%s peaks at %.0f dB", source, db);
}

static void listen_to(Checkup *checkup, jack_client_t *client, Meter *meter, const char *source) {
  if (jack_connect(client, source, jack_port_name(meter->port)) != 0) {
    checkup_report(checkup, VERDICT_FAILURE, "input level",
                   "name an output that carries sound in jack.connect", "cannot listen to %s",
                   source);
    return;
  }
  const int earlier_xruns = meter->xruns;
  if (isatty(STDOUT_FILENO)) {
    printf("      Play your loudest for %g seconds...\n", checkup->listen_seconds);
  }
  usleep((useconds_t)(checkup->listen_seconds * 1e6));
  const int xruns = meter->xruns - earlier_xruns;
  report_level(checkup, source, meter->peak);
  if (xruns > 0) {
    checkup_report(checkup, VERDICT_WARNING, "JACK", "lengthen the period, or close other programs",
                   "%d xruns in %g s", xruns, checkup->listen_seconds);
  }
}

static void examine_server(Checkup *checkup, jack_client_t *client) {
  const unsigned rate = jack_get_sample_rate(client);
  const unsigned period = jack_get_buffer_size(client);
  Devices devices = survey_devices(client);
  const char *remedy = NULL;
  if (!devices_playback(&devices, 1)) {
    remedy = "it has no playback port; plug in the interface, or start JACK on it";
  } else if (!jack_is_realtime(client)) {
    remedy = "it is not real-time; start it without --no-realtime";
  } else if (period > LONG_PERIOD_SECONDS * rate) {
    remedy = server_is_pipewire()
                 ? "the guitar will feel late; try 128 or 256 for jack.period, and "
                   "unset PIPEWIRE_LATENCY and clock.force-quantum"
                 : "the guitar will feel late; try a period of 128 or 256 frames";
  }
  checkup_report(checkup, remedy ? VERDICT_WARNING : VERDICT_OK, "JACK", remedy,
                 "%s at %u Hz, with a period of %u frames (%.1f ms)",
                 server_is_pipewire() ? "PipeWire" : "jackd", rate, period, 1e3 * period / rate);
  devices_clear(&devices);
}

// It asks for the period that the daemon would, unless the daemon has done so.
static bool start_meter(const Checkup *checkup, jack_client_t *client, Meter *meter) {
  meter->port = jack_port_register(client, "in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
  if (!meter->port || jack_set_process_callback(client, measure, meter) != 0 ||
      jack_set_xrun_callback(client, count_xrun, meter) != 0 || jack_activate(client) != 0) {
    return false;
  }
  const JackSettings *jack = checkup_jack(checkup);
  const bool asked = !checkup->daemon_runs && server_ask_for_period(client, jack);
  const double deadline = clock_now() + PERIOD_CHANGE_SECONDS;
  while ((asked ? meter->period != jack->period : meter->period == 0) && clock_now() < deadline) {
    usleep(1000);
  }
  return true;
}

static bool gets_priority(const Meter *meter) {
  const double deadline = clock_now() + (server_is_pipewire() ? SERVER_RTKIT_SECONDS : 0);
  while (server_granted_priority(meter->thread_id) == 0 && clock_now() < deadline) {
    usleep(10000);
  }
  return server_granted_priority(meter->thread_id) > 0;
}

void examine_jack_and_input(Checkup *checkup) {
  jack_client_t *client = server_join(CLIENT_NAME, checkup_jack(checkup), NULL);
  if (!client) {
    checkup_report(checkup, VERDICT_FAILURE, "JACK", server_absence_remedy(checkup_jack(checkup)),
                   "no server answers, so the input level is not measured either");
    return;
  }
  Meter meter = {0};
  if (start_meter(checkup, client, &meter)) {
    examine_server(checkup, client);
    char *source = examine_wires(checkup, client);
    if (source) {
      listen_to(checkup, client, &meter, source);
    }
    free(source);
    checkup->got_priority = gets_priority(&meter);
    jack_deactivate(client);
  } else {
    checkup_report(checkup, VERDICT_FAILURE, "JACK", "raise its --port-max, or restart it",
                   "the server refuses a port");
  }
  jack_client_close(client);
}
