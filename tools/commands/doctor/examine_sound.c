// SPDX-License-Identifier: MIT
// The JACK server, and the level at the guitar's input.
#include "base/mem.h"
#include "jack/server.h"
#include "rig/rig_settings.h"
#include "tools/commands/doctor/checkup.h"

#include <jack/jack.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double SILENT_DB = -60;
static const double QUIET_DB = -35;
static const double CLIPPING_DB = -0.5;
static const double LONG_PERIOD_SECONDS = 0.011;

typedef struct {
  jack_port_t *port;
  _Atomic float peak;
  atomic_int xruns;
} Meter;

static int measure(jack_nframes_t frames, void *context) {
  Meter *meter = context;
  const float *samples = jack_port_get_buffer(meter->port, frames);
  float peak = meter->peak;
  for (size_t i = 0; i < frames; i++) {
    peak = fmaxf(peak, fabsf(samples[i]));
  }
  meter->peak = peak;
  return 0;
}

static int count_xrun(void *context) {
  ((Meter *)context)->xruns++;
  return 0;
}

// Frees `ports`. The caller frees the name.
static char *first_of(const char **ports) {
  char *name = ports ? mem_copy_text(ports[0]) : NULL;
  jack_free((void *)ports);
  return name;
}

static char *first_physical(jack_client_t *client, unsigned long direction) {
  return first_of(
      jack_get_ports(client, NULL, JACK_DEFAULT_AUDIO_TYPE, JackPortIsPhysical | direction));
}

// What feeds in_1 of the running daemon, or what the gig connects to it. The caller frees it.
static char *find_source(const Checkup *checkup, jack_client_t *client, const JackSettings *jack) {
  char *own = mem_format("%s:in_1", jack->name);
  const jack_port_t *input = checkup->daemon_runs ? jack_port_by_name(client, own) : NULL;
  char *source = input ? first_of(jack_port_get_all_connections(client, input)) : NULL;
  const JackWire *connections = jack->connect.items;
  for (size_t i = 0; !source && i < jack->connect.count; i++) {
    if (strcasecmp(connections[i].to, "in_1") == 0 || strcmp(connections[i].to, own) == 0) {
      source = mem_copy_text(connections[i].from);
    }
  }
  free(own);
  return source;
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

static void listen_to(Checkup *checkup, jack_client_t *client, const char *source) {
  Meter meter = {jack_port_register(client, "in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0)};
  if (!meter.port || jack_set_process_callback(client, measure, &meter) != 0 ||
      jack_set_xrun_callback(client, count_xrun, &meter) != 0 || jack_activate(client) != 0 ||
      jack_connect(client, source, jack_port_name(meter.port)) != 0) {
    checkup_report(checkup, VERDICT_FAILURE, "input level",
                   "plug in the interface, or name a port that `jack_lsp` lists in jack.connect",
                   "cannot listen to %s", source);
    jack_deactivate(client);
    return;
  }
  if (isatty(STDOUT_FILENO)) {
    printf("      Play your loudest for %g seconds...\n", checkup->listen_seconds);
  }
  usleep((useconds_t)(checkup->listen_seconds * 1e6));
  const int xruns = meter.xruns;
  jack_deactivate(client);
  report_level(checkup, source, meter.peak);
  if (xruns > 0) {
    checkup_report(checkup, VERDICT_WARNING, "JACK", "lengthen the period, or close other programs",
                   "%d xruns in %g s", xruns, checkup->listen_seconds);
  }
}

static void examine_server(Checkup *checkup, jack_client_t *client) {
  const unsigned rate = jack_get_sample_rate(client);
  const unsigned period = jack_get_buffer_size(client);
  char *speaker = first_physical(client, JackPortIsInput);
  const char *remedy = NULL;
  if (!speaker) {
    remedy = "it has no playback port; plug in the interface, or start JACK on it";
  } else if (!jack_is_realtime(client)) {
    remedy = "it is not real-time; start it without --no-realtime";
  } else if (period > LONG_PERIOD_SECONDS * rate) {
    remedy = "the guitar will feel late; try a period of 128 or 256 frames";
  }
  checkup_report(checkup, remedy ? VERDICT_WARNING : VERDICT_OK, "JACK", remedy,
                 "%u Hz, with a period of %u frames (%.1f ms)", rate, period, 1e3 * period / rate);
  free(speaker);
}

void examine_jack_and_input(Checkup *checkup) {
  const JackSettings *jack = &((const RigSettings *)gig_section(checkup->gig, &rig_settings))->jack;
  server_prepare();
  jack_client_t *client = server_join("livingloop-doctor", jack, NULL);
  if (!client) {
    checkup_report(checkup, VERDICT_FAILURE, "JACK",
                   "start jackd as this user, or on PipeWire put pw-jack before the command",
                   "no server answers, so the input level is not measured either");
    return;
  }
  examine_server(checkup, client);
  char *source = find_source(checkup, client, jack);
  if (!source) {
    source = first_physical(client, JackPortIsOutput);
    char *remedy = mem_format("add `jack: {connect: [{from: \"%s\", to: in_1}]}` to the gig",
                              source ? source : "system:capture_1");
    checkup_report(checkup, VERDICT_WARNING, "input", remedy, "nothing is connected to in_1");
    free(remedy);
  }
  if (source) {
    listen_to(checkup, client, source);
  }
  free(source);
  jack_client_close(client);
}
