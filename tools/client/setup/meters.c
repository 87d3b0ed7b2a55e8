// SPDX-License-Identifier: MIT
#include "tools/client/setup/meters.h"

#include "base/mem.h"
#include "jack/server.h"
#include "jack/survey.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_METERS = 64 };

struct Meters {
  jack_client_t *client;
  Devices devices;
  const char *sources[MAX_METERS]; // Names within `devices`; null past the last.
  // Shared with JACK's threads.
  jack_port_t *ports[MAX_METERS];
  atomic_size_t port_count;
  _Atomic float peaks[MAX_METERS];
  atomic_int shutdown_thread; // 0 until the server has gone.
};

static int measure(jack_nframes_t frames, void *context) {
  Meters *meters = context;
  const size_t count = meters->port_count;
  for (size_t i = 0; i < count; i++) {
    const float *samples = jack_port_get_buffer(meters->ports[i], frames);
    float peak = meters->peaks[i];
    for (size_t frame = 0; samples && frame < frames; frame++) {
      peak = fmaxf(peak, fabsf(samples[frame]));
    }
    meters->peaks[i] = fminf(peak, 1);
  }
  return 0;
}

static void note_shutdown(void *context) {
  ((Meters *)context)->shutdown_thread = gettid();
}

static void leave(Meters *meters) {
  if (meters->client) {
    server_leave(meters->client, meters->shutdown_thread);
  }
  meters->client = NULL;
  meters->port_count = 0;
  meters->shutdown_thread = 0;
}

static void join(Meters *meters, const JackSettings *settings) {
  meters->client = server_join("livingloop-setup", settings, NULL);
  if (meters->client) {
    jack_on_shutdown(meters->client, note_shutdown, meters);
    if (jack_set_process_callback(meters->client, measure, meters) != 0 ||
        jack_activate(meters->client) != 0) {
      leave(meters);
    }
  }
}

static bool listen_to(Meters *meters, size_t index, const char *source) {
  if (index == meters->port_count) {
    char name[32];
    snprintf(name, sizeof name, "meter_%zu", index + 1);
    meters->ports[index] =
        jack_port_register(meters->client, name, JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
    if (!meters->ports[index]) {
      return false;
    }
    meters->port_count++;
  }
  jack_port_t *port = meters->ports[index];
  if (!jack_port_connected_to(port, source)) {
    jack_port_disconnect(meters->client, port);
    meters->peaks[index] = 0;
    jack_connect(meters->client, source, jack_port_name(port));
  }
  return true;
}

void meters_tend(Meters *meters, const JackSettings *settings) {
  if (meters->shutdown_thread) {
    leave(meters);
  }
  if (!meters->client) {
    join(meters, settings);
  }
  memset((void *)meters->sources, 0, sizeof meters->sources);
  devices_clear(&meters->devices);
  if (meters->client) {
    meters->devices = survey_devices(meters->client);
  }
  for (size_t i = 0, used = 0; i < meters->devices.count && used < MAX_METERS; i++) {
    const DevicePort *port = &meters->devices.ports[i];
    if (port->captures && listen_to(meters, used, port->name)) {
      meters->sources[used++] = port->name;
    }
  }
}

double meters_take_peak(Meters *meters, const char *port) {
  for (size_t i = 0; i < MAX_METERS && meters->sources[i]; i++) {
    if (strcmp(meters->sources[i], port) == 0) {
      return atomic_exchange(&meters->peaks[i], 0);
    }
  }
  return -1;
}

jack_client_t *meters_client(const Meters *meters) {
  return meters->client;
}

const Devices *meters_devices(const Meters *meters) {
  return &meters->devices;
}

Meters *meters_new(void) {
  return mem_new(1, sizeof(Meters));
}

void meters_free(Meters *meters) {
  leave(meters);
  devices_clear(&meters->devices);
  free(meters);
}
