// SPDX-License-Identifier: MIT
#include "daemon/jack/latency.h"

#include "jack/server.h"
#include "jack/survey.h"

// A wire may lead from one of the daemon's outputs back to an input, perhaps through an effect. Its
// latency then includes the daemon's own, and would grow each time that JACK adds them up. A DAW
// that is wired both ways keeps its two directions apart, which its small latency shows.
static bool is_feedback(const JackShared *shared, const jack_port_t *peer,
                        const jack_latency_range_t *range) {
  return jack_port_is_mine(shared->client, peer) ||
         (2 * (int)range->max >= atomic_load(&shared->engine_latency) &&
          survey_is_in_circle(shared->client, peer));
}

static jack_latency_range_t wider(jack_latency_range_t a, jack_latency_range_t b) {
  return b.max > a.max ? b : a;
}

static jack_latency_range_t range_of(const JackShared *shared, jack_port_t *port,
                                     jack_latency_callback_mode_t mode) {
  jack_latency_range_t of_others = {0};
  bool has_feedback = false;
  const char **names = jack_port_get_connections(port);
  for (size_t i = 0; names && names[i]; i++) {
    jack_port_t *peer = jack_port_by_name(shared->client, names[i]);
    jack_latency_range_t range = {0};
    if (peer) {
      jack_port_get_latency_range(peer, mode, &range);
    }
    if (peer && is_feedback(shared, peer, &range)) {
      has_feedback = true;
    } else {
      of_others = wider(of_others, range);
    }
  }
  // A port that has just lost its last wire may still show that wire's latency.
  if (names && !has_feedback) {
    jack_port_get_latency_range(port, mode, &of_others);
  }
  jack_free((void *)names);
  return of_others;
}

static jack_latency_range_t widest_range(const JackShared *shared, jack_port_t *const ports[],
                                         int count, jack_latency_callback_mode_t mode) {
  jack_latency_range_t widest = {0};
  for (int i = 0; i < count; i++) {
    widest = wider(widest, range_of(shared, ports[i], mode));
  }
  return widest;
}

// True if it has changed.
static bool store_range(jack_latency_range_t range, atomic_int *least, atomic_int *most) {
  const bool least_changed = atomic_exchange(least, (int)range.min) != (int)range.min;
  return atomic_exchange(most, (int)range.max) != (int)range.max || least_changed;
}

// The dry signal passes with no delay, and the loops' input with the engine's. Under jackd this
// runs on one of JACK's threads.
static void report(jack_latency_callback_mode_t mode, void *context) {
  JackShared *shared = context;
  const int own = atomic_load(&shared->engine_latency);
  if (mode == JackPlaybackLatency) {
    jack_latency_range_t range = {shared->least_playback_latency, shared->playback_latency + own};
    for (int i = 0; i < shared->input_count; i++) {
      jack_port_set_latency_range(shared->in[i], mode, &range);
    }
    return;
  }
  for (int i = 0; i < port_output_count(shared->loop_count); i++) {
    const bool has_loops = i <= PORT_OUT_R || i >= PORT_FIRST_LOOP;
    jack_latency_range_t range = {shared->least_capture_latency + (i >= PORT_FIRST_LOOP ? own : 0),
                                  shared->capture_latency + (has_loops ? own : 0)};
    jack_port_set_latency_range(shared->out[i], mode, &range);
  }
}

// In PipeWire 0.3.65 a latency callback can deadlock with jack_recompute_total_latencies, and can
// corrupt a jack_connect. It needs neither: it passes on a port's latency as soon as that is set.
bool latency_install(JackShared *shared) {
  return server_is_pipewire() || jack_set_latency_callback(shared->client, report, shared) == 0;
}

void latency_tend(JackShared *shared, int *reported) {
  const jack_latency_range_t capture =
      widest_range(shared, shared->in, shared->input_count, JackCaptureLatency);
  jack_latency_range_t playback =
      widest_range(shared, shared->out, PORT_OUT_R + 1, JackPlaybackLatency);
  if (playback.max == 0) {
    // A gig may send its loops to their own ports alone.
    playback = widest_range(shared, shared->out, port_output_count(shared->loop_count),
                            JackPlaybackLatency);
  }
  const int own = atomic_load(&shared->engine_latency);
  bool changed = own != *reported;
  *reported = own;
  changed |= store_range(capture, &shared->least_capture_latency, &shared->capture_latency);
  changed |= store_range(playback, &shared->least_playback_latency, &shared->playback_latency);
  if (server_is_pipewire()) {
    report(JackCaptureLatency, shared);
    report(JackPlaybackLatency, shared);
  } else if (changed) {
    jack_recompute_total_latencies(shared->client);
  }
}
