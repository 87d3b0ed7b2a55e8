// SPDX-License-Identifier: MIT
#include "daemon/jack/clock_out.h"

#include "base/clock.h"
#include "base/log.h"

#include <jack/midiport.h>
#include <math.h>
#include <unistd.h>

static const char TOPIC[] = "jack/timebase";
static const double TRANSPORT_TICKS_PER_BEAT = 1920;
static const double MAX_FINISH_SECONDS = 0.5;

enum { FINISH_CYCLES = 3 };

bool clock_out_install(ClockOut *out, jack_client_t *client) {
  out->asked_for_timebase = out->rolls_transport = false;
  atomic_store(&out->wish, TRANSPORT_AS_IT_IS);
  atomic_store(&out->runs, false);
  atomic_store(&out->last_cycles, 0);
  out->midi = out->transport = (ClockSender){0};
  out->port = jack_port_register(client, "midi_out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
  return out->port != NULL;
}

static void send_clock(ClockOut *out, void *buffer, jack_nframes_t frames) {
  ClockBeat beat = out->cycle.beat;
  beat.downbeat += out->cycle.delay;
  beat.beat_frames = out->cycle.sends_clock ? beat.beat_frames : 0;
  const double first = (double)out->cycle.first;
  ClockMessage message;
  while (clock_sender_next(&out->midi, &beat, first, first + frames, &message)) {
    jack_midi_event_write(buffer, (jack_nframes_t)(message.frame - first), &message.status, 1);
  }
}

// The transport does what a follower of the clock would do. From 1.2, PipeWire locks and allocates
// to start or stop it, so the backend's thread makes those calls.
static void roll_transport(ClockOut *out, jack_nframes_t frames) {
  const double first = (double)out->cycle.first;
  ClockMessage message;
  while (clock_sender_next(&out->transport, &out->cycle.beat, first, first + frames, &message)) {
    if (message.status != MIDI_TICK && out->cycle.is_timebase) {
      atomic_store(&out->wish,
                   message.status == MIDI_START ? TRANSPORT_TO_START : TRANSPORT_TO_STOP);
    }
  }
}

bool clock_out_process(ClockOut *out, const SongCycle *cycle, jack_nframes_t frames) {
  void *buffer = jack_port_get_buffer(out->port, frames);
  jack_midi_clear_buffer(buffer);
  if (atomic_load(&out->last_cycles) > 0) {
    if (out->midi.running) {
      jack_midi_event_write(buffer, 0, &(jack_midi_data_t){MIDI_STOP}, 1);
      out->midi.running = false;
    }
    atomic_fetch_add(&out->last_cycles, 1);
    return false;
  }
  if (!cycle) {
    return false;
  }
  if (cycle->is_timebase && !out->cycle.is_timebase) {
    out->transport =
        (ClockSender){0}; // If loops already play, the transport starts at the next bar.
  }
  out->cycle = *cycle;
  atomic_store(&out->wants_timebase, cycle->is_timebase);
  send_clock(out, buffer, frames);
  atomic_store(&out->runs, out->midi.running);
  roll_transport(out, frames);
  return atomic_load(&out->wish) != TRANSPORT_AS_IT_IS;
}

// JACK calls this after the process callback, on the same thread, for the next cycle's position.
static void on_timebase(jack_transport_state_t state, jack_nframes_t frames,
                        jack_position_t *position, int is_new, void *context) {
  (void)state, (void)is_new;
  const ClockOut *out = context;
  const ClockBeat *beat = &out->cycle.beat;
  if (beat->beat_frames == 0) {
    position->valid = 0;
    return;
  }
  const double next = (double)(out->cycle.first + frames);
  const double beats = fmax(clock_sender_position(&out->transport, beat, next), 0);
  const double bars = floor(beats / beat->beats_per_bar);
  position->valid = JackPositionBBT;
  position->bar = (int32_t)bars + 1;
  position->beat = (int32_t)(beats - bars * beat->beats_per_bar) + 1;
  position->tick = (int32_t)((beats - floor(beats)) * TRANSPORT_TICKS_PER_BEAT);
  position->bar_start_tick = bars * beat->beats_per_bar * TRANSPORT_TICKS_PER_BEAT;
  position->beats_per_bar = (float)beat->beats_per_bar;
  position->beat_type = (float)beat->beat_unit;
  position->ticks_per_beat = TRANSPORT_TICKS_PER_BEAT;
  position->beats_per_minute = 60.0 * position->frame_rate / beat->beat_frames;
}

static void tend_timebase(ClockOut *out, jack_client_t *client) {
  const bool wanted = atomic_load(&out->wants_timebase);
  if (wanted == out->asked_for_timebase) {
    return;
  }
  out->asked_for_timebase = wanted;
  if (!wanted) {
    out->rolls_transport = false;
    jack_release_timebase(client);
    log_withdraw(TOPIC);
  } else if (jack_set_timebase_callback(client, 0, on_timebase, out) != 0) {
    log_standing(TOPIC, "the server does not let livingloop be timebase master; turn "
                        "/tempo/timebase off, and lead by MIDI clock");
  }
}

void clock_out_tend(ClockOut *out, jack_client_t *client) {
  tend_timebase(out, client);
  const TransportWish wish = atomic_exchange(&out->wish, TRANSPORT_AS_IT_IS);
  if (wish == TRANSPORT_TO_START) {
    jack_transport_locate(client, 0);
    jack_transport_start(client);
    out->rolls_transport = true;
  } else if (wish == TRANSPORT_TO_STOP) {
    jack_transport_stop(client);
    out->rolls_transport = false;
  }
  jack_latency_range_t range;
  jack_port_get_latency_range(out->port, JackPlaybackLatency, &range);
  atomic_store(&out->latency, (int)range.max);
}

void clock_out_finish(ClockOut *out, jack_client_t *client) {
  atomic_store(&out->last_cycles, 1);
  if (out->rolls_transport) {
    jack_transport_stop(client);
  }
  const double deadline = clock_now() + MAX_FINISH_SECONDS;
  while ((out->rolls_transport || atomic_load(&out->runs)) &&
         atomic_load(&out->last_cycles) <= FINISH_CYCLES && clock_now() < deadline) {
    usleep(1000);
  }
}
