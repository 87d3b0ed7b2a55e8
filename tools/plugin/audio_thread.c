// SPDX-License-Identifier: MIT
#include "tools/plugin/audio_thread.h"

#include "base/clock.h"

#include <math.h>
#include <sched.h>
#include <string.h>

// Jitter and a drifting sound card must not look like an export, so the clock counts for more.
static const double CLOCK_WEIGHT = 1.25;
static const double LEAST_LEAD_SECONDS = 0.03;
static const double MOST_LEAD_SECONDS = 20;

enum { POLL_FRAMES = 256, MOST_LIVE_FRAMES = 8192 }; // The second is JACK's longest period.

void audio_thread_init(AudioThread *audio, Crossing *crossing, LV2_URID_Map *map) {
  audio->crossing = crossing;
  host_events_init(&audio->events, crossing, map);
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    audio->sent[i] = CONTROL_PORTS[i].initial;
  }
}

// A change that does not fit into the ring is found again in the next cycle.
static bool send_controls(AudioThread *audio, bool switches, int64_t frame) {
  bool any = false;
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    const ControlPortKind kind = CONTROL_PORTS[i].kind;
    const float *port = audio->ports[PORT_CONTROLS + i];
    if (!port || kind == CONTROL_PORT_READING || (kind == CONTROL_PORT_SWITCH) != switches ||
        *port == audio->sent[i] || !isfinite(*port)) {
      continue;
    }
    const HostEvent event = {HOST_EVENT_CONTROL, frame, .control = {i, *port}};
    if (ring_write(audio->crossing->events, &event, 1)) {
      audio->sent[i] = *port;
      any = true;
    }
  }
  return any;
}

static void show_readings(const AudioThread *audio) {
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    float *port = audio->ports[PORT_CONTROLS + i];
    if (port && CONTROL_PORTS[i].kind == CONTROL_PORT_READING) {
      *port = atomic_load_explicit(&audio->crossing->readings[i], memory_order_relaxed);
    }
  }
  if (audio->ports[PORT_LATENCY]) {
    *(float *)audio->ports[PORT_LATENCY] = (float)audio->crossing->latency;
  }
}

// While no rig can play. Both inputs are read first, since any output may share their memory.
static void pass_dry(const AudioThread *audio, size_t from, size_t to) {
  const float *const *in = (const float *const *)&audio->ports[PORT_INPUTS];
  for (size_t i = from; i < to; i++) {
    const float dry[PLUGIN_OUTPUTS] = {in[0] ? in[0][i] : 0, in[1] ? in[1][i] : 0};
    for (size_t output = 0; output < PLUGIN_OUTPUTS; output++) {
      float *port = audio->ports[PORT_OUTPUTS + output];
      if (port) {
        port[i] = dry[output];
      }
    }
  }
}

static bool export_part(const AudioThread *audio, size_t offset, size_t frames) {
  Crossing *crossing = audio->crossing;
  ExportCycle *cycle = &crossing->export_cycle;
  if (crossing->export.is_asked) {
    return false;
  }
  cycle->frames = frames;
  for (size_t i = 0; i < PLUGIN_INPUTS; i++) {
    const float *port = audio->ports[PORT_INPUTS + i];
    for (size_t frame = 0; frame < frames; frame++) {
      cycle->in[i][frame] = port ? port[offset + frame] : 0;
    }
  }
  if (!crossing_hand_over(crossing, &crossing->export)) {
    return false;
  }
  for (size_t i = 0; i < PLUGIN_OUTPUTS; i++) {
    float *port = audio->ports[PORT_OUTPUTS + i];
    if (port) {
      memcpy(port + offset, cycle->out[i], frames * sizeof *port);
    }
  }
  return true;
}

static void export(const AudioThread *audio, size_t frames) {
  for (size_t done = 0; done < frames; done += EXPORT_FRAMES) {
    if (!export_part(audio, done, frames - done < EXPORT_FRAMES ? frames - done : EXPORT_FRAMES)) {
      pass_dry(audio, done, frames);
      return;
    }
  }
}

// Some hosts export without saying so. Time that the host has gained on the clock can be spent on
// letting the other threads finish, and half of it never makes a real-time host late.
static double spare_seconds(AudioThread *audio, double now) {
  const double passed = audio->last_run > 0 ? now - audio->last_run : 0;
  audio->ahead = fmin(fmax(audio->ahead - CLOCK_WEIGHT * passed, 0), MOST_LEAD_SECONDS);
  audio->last_run = now;
  return (audio->ahead - LEAST_LEAD_SECONDS) / 2;
}

static void play(AudioThread *audio, const PluginRig *rig, size_t offset, size_t frames) {
  Crossing *crossing = audio->crossing;
  float *const *outputs = (float *const *)&audio->ports[PORT_OUTPUTS];
  EngineCycle cycle = {.frames = frames,
                       .longest = crossing->most_frames,
                       .time = crossing->epoch + (double)crossing->frames / crossing->rate};
  plugin_rig_connect((float *const *)&audio->ports[PORT_INPUTS], outputs, offset, &cycle);
  if (engine_process(rig->engine, &cycle)) {
    crossing_wake(crossing, &crossing->block);
  }
  plugin_rig_silence_spare_outputs(rig, outputs, offset, frames);
  crossing->frames += (int64_t)frames;
}

static void run_live(AudioThread *audio, size_t offset, size_t frames, bool has_events) {
  Crossing *crossing = audio->crossing;
  const int64_t first = crossing->frames;
  struct sched_param scheduling;
  if (audio->last_run == 0 && sched_getparam(0, &scheduling) == 0) {
    crossing->priority = scheduling.sched_priority;
  }
  const double now = clock_now();
  const double spare = spare_seconds(audio, now);
  if (has_events || (spare > 0 && first - audio->last_wake >= POLL_FRAMES)) {
    audio->last_wake = first;
    crossing_wake(crossing, &crossing->control);
  }
  while (spare > 0 && crossing->unfinished > 0 && crossing->guest.starved == 0 &&
         clock_now() < now + spare) {
    sched_yield();
  }
  audio->ahead += (double)frames / crossing->rate;
  if ((int)frames > crossing->most_frames) {
    crossing->most_frames = (int)frames;
  }
  PluginRig *rig = crossing_enter_rig(crossing, &crossing->audio);
  // After an export that was given up, the control thread may still be inside the engine.
  if (rig->live && !crossing->export.is_asked && !atomic_exchange(&rig->is_in_cycle, true)) {
    play(audio, rig, offset, frames);
    rig->cycles++;
    rig->is_in_cycle = false;
  } else {
    crossing->wants_live = true;
    pass_dry(audio, offset, offset + frames);
  }
  crossing_leave_rig(&crossing->audio);
}

void audio_thread_run(AudioThread *audio, size_t frames) {
  const int64_t first = audio->crossing->frames;
  const float *freewheel = audio->ports[PORT_FREEWHEEL];
  const bool is_exporting = freewheel && *freewheel > 0;
  audio->crossing->is_exporting = is_exporting;
  bool has_events = send_controls(audio, false, first);
  has_events = send_controls(audio, true, first) || has_events;
  has_events = host_events_read(&audio->events, audio->ports[PORT_MIDI],
                                audio->ports[PORT_MESSAGES], first) ||
               has_events;
  if (is_exporting) {
    export(audio, frames);
  }
  for (size_t done = 0; !is_exporting && done < frames; done += MOST_LIVE_FRAMES) {
    run_live(audio, done, frames - done < MOST_LIVE_FRAMES ? frames - done : MOST_LIVE_FRAMES,
             has_events);
  }
  show_readings(audio);
  host_events_write(&audio->events, audio->ports[PORT_NOTICES]);
}
