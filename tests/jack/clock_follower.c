// SPDX-License-Identifier: MIT
// A JACK client that follows the looper, for the system tests. It shares no code with it.
//
//   livingloop-clock-follower AUDIO_PORT MIDI_PORT SECONDS [freewheel]
//
// It prints "ready", listens for so many seconds of audio, and then prints "FRAME KIND VALUE" for
// each click, each MIDI message, and the transport's beats from its start in each cycle.
#include <jack/jack.h>
#include <jack/midiport.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_FINDINGS = 1 << 20, CLICK_GAP = 2000 };

typedef struct {
  long frame;
  const char *kind;
  double value;
} Finding;

typedef struct {
  jack_client_t *client;
  jack_port_t *audio, *midi;
  long frame, last_click;
  atomic_long end;
  atomic_bool finished;
  Finding findings[MAX_FINDINGS];
  size_t count;
} ClockFollower;

static void note(ClockFollower *follower, long offset, const char *kind, double value) {
  if (follower->count < MAX_FINDINGS) {
    follower->findings[follower->count++] = (Finding){follower->frame + offset, kind, value};
  }
}

static int process(jack_nframes_t frames, void *context) {
  ClockFollower *follower = context;
  if (follower->frame >= follower->end) {
    follower->finished = follower->end > 0;
    return 0;
  }
  const float *audio = jack_port_get_buffer(follower->audio, frames);
  for (long i = 0; i < frames; i++) {
    if (audio[i] > 0.2F && follower->frame + i > follower->last_click + CLICK_GAP) {
      follower->last_click = follower->frame + i;
      note(follower, i, "click", audio[i]);
    }
  }
  void *midi = jack_port_get_buffer(follower->midi, frames);
  jack_midi_event_t event;
  for (uint32_t i = 0; i < jack_midi_get_event_count(midi); i++) {
    jack_midi_event_get(&event, midi, i);
    note(follower, event.time, "midi", event.buffer[0]);
  }
  jack_position_t at;
  if (jack_transport_query(follower->client, &at) == JackTransportRolling &&
      ((unsigned)at.valid & JackPositionBBT)) {
    const double beats = (at.bar - 1) * (double)at.beats_per_bar + at.beat - 1;
    note(follower, 0, "transport", beats + at.tick / at.ticks_per_beat);
  }
  follower->frame += frames;
  return 0;
}

int main(int argc, char **argv) {
  static ClockFollower follower = {.last_click = -CLICK_GAP};
  jack_client_t *client = argc > 3 ? jack_client_open("follower", JackNoStartServer, NULL) : NULL;
  if (!client) {
    return EXIT_FAILURE;
  }
  follower.client = client;
  follower.audio = jack_port_register(client, "in", JACK_DEFAULT_AUDIO_TYPE, JackPortIsInput, 0);
  follower.midi = jack_port_register(client, "clock", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
  jack_set_process_callback(client, process, &follower);
  if (jack_activate(client) || jack_connect(client, argv[1], jack_port_name(follower.audio)) ||
      jack_connect(client, argv[2], jack_port_name(follower.midi)) ||
      (argc > 4 && jack_set_freewheel(client, 1))) {
    return EXIT_FAILURE;
  }
  usleep(200000); // Wires take some cycles to come alive.
  follower.end = (long)(strtod(argv[3], NULL) * jack_get_sample_rate(client));
  puts("ready");
  fflush(stdout);
  while (!follower.finished) {
    usleep(20000);
  }
  if (argc > 4) {
    jack_set_freewheel(client, 0);
  }
  jack_client_close(client);
  for (const Finding *each = follower.findings; each < follower.findings + follower.count; each++) {
    printf("%ld %s %.6f\n", each->frame, each->kind, each->value);
  }
  return EXIT_SUCCESS;
}
