// SPDX-License-Identifier: MIT
#include "tools/plugin/control_thread.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "patch/patch_part.h"
#include "rig/host_part.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double TURN_SECONDS = 0.004;
static const double IDLE_SECONDS = 0.5;

// An export polls the rig where `livingloop render` does, so that the two give the same samples.
enum { POLL_FRAMES = 256 };

enum { HEADROOM_BYTES = 1 << 20 };

// The rig's clock counts the host's frames, since those may pass at any speed.
static double time_of(const ControlThread *control, int64_t frame) {
  return control->crossing->epoch + (double)frame / control->crossing->rate;
}

static double present(const ControlThread *control) {
  return time_of(control, control->crossing->frames);
}

// While the host plays no frames, the clock must go on for the panel and for held switches.
static void keep_clock_running(ControlThread *control) {
  const double now = clock_now();
  const int64_t frames = control->crossing->frames;
  if (frames != control->seen_frames) {
    control->seen_frames = frames;
    control->seen_at = now;
    control->keeper.current->has_played = true;
  } else if (now - control->seen_at > IDLE_SECONDS) {
    control->crossing->epoch = control->crossing->epoch + now - control->last_turn;
  }
  control->last_turn = now;
}

static void set_control(ControlThread *control, size_t index, float value, double time) {
  const ControlPort *port = &CONTROL_PORTS[index];
  Param *param = control->keeper.params[index];
  control->controls[index] = value;
  Error error;
  if (port->kind == CONTROL_PORT_OSC) {
    plugin_osc_choose(&control->keeper.osc, (int)fminf(fmaxf(roundf(value), 0), UINT16_MAX));
  } else if (port->kind == CONTROL_PORT_SEED) {
    const uint64_t seed = (uint64_t)fminf(fmaxf(roundf(value), 0), (float)INT32_MAX);
    control->wants_other_seed |= seed != control->keeper.seed;
    control->keeper.seed = seed;
  } else if (param) {
    const ParamType type = param_spec(param)->type;
    const double number = type == PARAM_BOOL || type == PARAM_ACTION ? value > 0 : value;
    if (!param_set_number(param, param_clamp(param, number), time, &error)) {
      log_warning("%s: %s", port->address, error.text);
    }
  }
}

static void play_event(ControlThread *control, HostEvent *event) {
  const PluginRig *rig = control->keeper.current;
  const double time = time_of(control, event->frame);
  if (event->kind == HOST_EVENT_CONTROL) {
    set_control(control, event->control.index, event->control.value, time);
  } else if (event->kind == HOST_EVENT_MIDI) {
    rig_receive_midi(rig->rig, event->midi.bytes, event->midi.size, time);
  } else {
    // The engine takes the playback latency off again, which report_latency has made negative.
    event->transport.time = time;
    event->transport.beat -= (event->transport.rolling ? event->transport.bpm / 60 : 0) *
                             control->crossing->latency / control->crossing->rate;
    engine_follow_transport(rig->engine, &event->transport);
  }
}

static void change_rig(ControlThread *control, bool live) {
  Error error;
  control->wants_other_seed = false;
  if (!rig_keeper_change(&control->keeper, live, present(control), &error)) {
    log_error("%s", error.text);
  }
}

// Returns the frame of the next event, which is after `until`.
static int64_t play_events(ControlThread *control, int64_t until) {
  Ring *events = control->crossing->events;
  HostEvent event;
  for (;;) {
    const bool has_next = ring_peek(events, &event, 1);
    const bool is_setting = has_next && event.kind == HOST_EVENT_CONTROL &&
                            CONTROL_PORTS[event.control.index].kind != CONTROL_PORT_SWITCH;
    if (control->wants_other_seed && !is_setting) { // Before a press that it would lose.
      change_rig(control, control->keeper.current->live);
    }
    // An export may have begun since the caller looked, and its events wait for their frames.
    if (!has_next || event.frame > until ||
        (until == INT64_MAX && control->crossing->is_exporting)) {
      return has_next ? event.frame : INT64_MAX;
    }
    ring_read(events, NULL, 1);
    play_event(control, &event);
  }
}

static void choose_files(ControlThread *control) {
  for (FileChoice choice; ring_read(control->crossing->file_choices, &choice, 1);) {
    Error error;
    if (!rig_keeper_choose_file(&control->keeper, choice.which, choice.path, present(control),
                                &error)) {
      log_error("%s", error.text);
    }
  }
}

// Only plugins in the racks delay the dry signal. The host then moves the whole output earlier by
// that much, so the loops, which had made up for it, must come that much later.
static void report_latency(const ControlThread *control) {
  const PluginRig *rig = control->keeper.current;
  const int latency = patch_dry_latency(rig->rig);
  engine_set_timing(rig->engine, &(EngineTiming){.playback_latency = -latency});
  control->crossing->latency = latency;
}

static void publish(ControlThread *control) {
  const RigKeeper *keeper = &control->keeper;
  report_latency(control);
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    const float value = keeper->params[i] ? (float)param_load(keeper->params[i]) : 0;
    atomic_store_explicit(&control->crossing->readings[i], value, memory_order_relaxed);
  }
  const uint64_t revision = engine_revision(keeper->current->engine);
  control->crossing->changes += keeper->current->has_played && revision != control->revision;
  control->revision = revision;
}

static void play_export(ControlThread *control) {
  Crossing *crossing = control->crossing;
  ExportCycle *export = &crossing->export_cycle;
  // A rig that has not played yet loses nothing by becoming the one that `render` would build.
  if (control->keeper.current->live && !control->keeper.current->has_played) {
    change_rig(control, false);
  }
  choose_files(control);
  float *outputs[PLUGIN_OUTPUTS];
  for (size_t i = 0; i < PLUGIN_OUTPUTS; i++) {
    outputs[i] = memset(export->out[i], 0, export->frames * sizeof(float));
  }
  for (size_t done = 0; done < export->frames;) {
    const int64_t frame = crossing->frames;
    const size_t waiting = ring_readable(crossing->events);
    const int64_t until_event = play_events(control, frame) - frame;
    const PluginRig *rig = control->keeper.current;
    if (frame % POLL_FRAMES == 0 || ring_readable(crossing->events) != waiting) {
      rig_poll(rig->rig, time_of(control, frame));
      report_latency(control);
    }
    const int64_t until_poll = POLL_FRAMES - frame % POLL_FRAMES;
    const size_t count = (size_t)(until_event < until_poll ? until_event : until_poll);
    EngineCycle cycle = {.frames = count < export->frames - done ? count : export->frames - done,
                         .longest = rig->live ? crossing->most_frames : 0,
                         .time = time_of(control, frame)};
    plugin_rig_connect((float *const[]){export->in[0], export->in[1]}, outputs, done, &cycle);
    engine_set_freewheeling(rig->engine, true);
    engine_process(rig->engine, &cycle);
    engine_set_freewheeling(rig->engine, false);
    done += cycle.frames;
    crossing->frames += (int64_t)cycle.frames;
  }
  crossing->wants_live = false;
  publish(control);
}

static bool save(ControlThread *control, Error *error) {
  ProjectState *state = &control->state;
  Scene scene = {0};
  free(state->scene.data);
  state->scene = (Bytes){0};
  const bool saved =
      plugin_rig_capture(control->keeper.current, &scene, false, present(control), error) &&
      scene_encode(&scene, &state->scene, error);
  scene_clear(&scene);
  state->files = control->keeper.files;
  memcpy(state->controls, control->controls, sizeof state->controls);
  return saved || error_prefix(error, "cannot save the loops in the project: ");
}

static bool restore(ControlThread *control, Error *error) {
  const ProjectState *state = &control->state;
  Scene scene = {0};
  bool restored =
      state->scene.size == 0 || scene_decode(state->scene.data, state->scene.size, &scene, error);
  if (restored) {
    for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
      control->controls[i] = state->controls[i];
      if (!CONTROL_PORTS[i].address) {
        set_control(control, i, state->controls[i], 0);
      }
    }
    control->wants_other_seed = false;
    restored = rig_keeper_restore(&control->keeper, &state->files, &scene, present(control), error);
  }
  scene_clear(&scene);
  return restored || error_prefix(error, "cannot restore all of the project: ");
}

static void serve_project(ControlThread *control) {
  Error error;
  control->succeeded = (control->request == REQUEST_SAVE ? save : restore)(control, &error);
  if (!control->succeeded) {
    log_error("%s", error.text);
  }
  publish(control);
  handover_finish(&control->project);
}

// Just below the host's audio thread, as in the daemon. The host has the right, or has no priority.
static void follow_priority(ControlThread *control) {
  const int priority = control->crossing->priority;
  if (priority != control->priority) {
    control->priority = priority;
    const struct sched_param scheduling = {.sched_priority = priority > 1 ? priority - 1 : 1};
    control->is_realtime =
        pthread_setschedparam(control->crossing->block.thread, SCHED_FIFO, &scheduling) == 0;
  }
  const Host *host = host_of(control->keeper.current->rig);
  param_publish_number(host->realtime, control->is_realtime);
  param_publish_number(host->period, control->crossing->most_frames);
}

static void take_turn(ControlThread *control) {
  Crossing *crossing = control->crossing;
  // Other libraries take a lack of memory badly, so this thread waits here rather than in them.
  free(mem_resize(NULL, 1, HEADROOM_BYTES));
  keep_clock_running(control);
  // Read first, so that a project has every event that came before it was asked for.
  const bool has_request = control->project.is_asked;
  if (crossing->export.is_asked) {
    play_export(control);
    handover_finish(&crossing->export);
  } else if (control->keeper.current->live && !crossing->is_exporting) {
    choose_files(control);
    play_events(control, INT64_MAX);
    rig_poll(control->keeper.current->rig, present(control));
    if (engine_has_jobs(control->keeper.current->engine)) {
      crossing_wake(crossing, &crossing->block);
    }
    follow_priority(control);
    publish(control);
  } else if (!control->keeper.current->live && atomic_exchange(&crossing->wants_live, false)) {
    change_rig(control, true);
  }
  rig_keeper_poll(&control->keeper, present(control));
  if (has_request) {
    serve_project(control);
  }
}

void control_thread_run(void *context) {
  ControlThread *control = context;
  Crossing *crossing = control->crossing;
  control->keeper.crossing = crossing;
  control->seen_at = control->last_turn = clock_now();
  for (size_t i = 0; i < CONTROL_PORT_COUNT; i++) {
    control->controls[i] = CONTROL_PORTS[i].initial;
  }
  Error error = {"cannot start a thread; raise the limit on tasks"};
  const bool opened =
      crossing_open(crossing) && rig_keeper_change(&control->keeper, true, 0, &error);
  if (opened) {
    publish(control);
  } else {
    log_error("%s", error.text);
  }
  control->has_opened = opened;
  sem_post(&control->milestone);
  while (opened && !crossing->stopping) {
    const bool was_woken = thread_await(&crossing->control.wake, TURN_SECONDS);
    take_turn(control);
    crossing->unfinished -= was_woken;
  }
  rig_keeper_clear(&control->keeper);
  crossing_close(crossing);
  control->has_closed = true;
  sem_post(&control->milestone);
}
