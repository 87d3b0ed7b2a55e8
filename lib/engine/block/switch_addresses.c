// SPDX-License-Identifier: MIT
// The control thread's side of the switches: their addresses.
#include "base/log.h"
#include "base/mem.h"
#include "engine/block/switches_state.h"
#include "loop/saved/looper_scene.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_WAITING = 1024 };
// Of audio. By then a switch shows in the block thread's report.
static const double REPORT_SECONDS = 0.25;
// A press this soon after a bar line was meant for it, so a count-in starts from that line.
static const double LATE_PRESS_SECONDS = 0.1;

static bool send(Switches *switches, Switch sent, double time, Error *error) {
  const double scale = (double)switches->codec_rate / switches->timeline->rate;
  const Grid grid = tempo_grid(switches->tempo);
  const int loop = sent.loop;
  sent.at = timeline_frame_at(switches->timeline, time) * scale;
  sent.grid = (Grid){grid.origin * scale, grid.step * scale};
  sent.bar = tempo_bar_frames(switches->tempo) * scale;
  sent.follows_loop_1 = tempo_quantise(switches->tempo) == QUANTISE_LOOP;
  switches->restarts[loop] += sent.action == LOOPER_RESTART;
  switches->sent_frame[loop] = switches->timeline->claimed;
  return ring_write(switches->waiting, &sent, 1) ||
         error_set(error, "too many switches are waiting; check that the audio is running");
}

// With no audio running, a take of any length would come out as a tap and erase the loop.
static LooperAction release_or_cancel(const Switches *switches, int loop, double time) {
  const Timeline *timeline = switches->timeline;
  const double heard = (double)(timeline->claimed - switches->pressed_frame[loop]) / timeline->rate;
  return heard < SWITCH_TAP_SECONDS && timeline_stands_still(timeline, time) ? LOOPER_CANCEL
                                                                             : LOOPER_RELEASE;
}

static bool check_input(const Switches *switches, double input, Error *error) {
  const int count = controls_recordable_inputs(switches->controls->input_count);
  if (input >= 1 && input <= count && input == floor(input)) {
    return true;
  }
  return error_set(
      error,
      "there is no input %g; send 1, 2, 3 for the micro looper, 4 for both or 5 for stereo, or, if "
      "the gig has that many `inputs`, 6 for in_3, 7 for in_4 or 8 for those two in stereo",
      input);
}

// Refuses a take of more bars than fit, and warns of the settings that need a tempo if there is
// none.
static bool check_take(const Switches *switches, int loop, Error *error) {
  const int bars = (int)param_load(switches->controls->loops[loop].bars);
  const double seconds = bars * tempo_bar_frames(switches->tempo) / switches->timeline->rate;
  const Quantise quantise = tempo_quantise(switches->tempo);
  if (seconds > 1 && !looper_scene_check_length(switches->looper, seconds, error)) {
    return error_prefix(error, "a take of %d bars does not fit: ", bars);
  }
  if (tempo_bar_frames(switches->tempo) > 0) {
    return true;
  }
  if (bars > 0) {
    log_warning("loop %d: `bars` needs a tempo, so this take lasts while the switch is held; set "
                "/tempo/bpm or tap a tempo",
                loop + 1);
  } else if ((quantise == QUANTISE_BEAT || quantise == QUANTISE_BAR) &&
             !tempo_comes_from_loops(switches->tempo)) {
    log_warning("loop %d: `quantise` needs a tempo, so this take is not quantised; set /tempo/bpm "
                "or tap a tempo",
                loop + 1);
  }
  return true;
}

// Starts a count-in if one is due. Returns the looper's position at which it ends, or 0.
static double count_in(const Switches *switches, double time) {
  const int bars = click_count_in_bars(switches->click);
  const Grid grid = tempo_bar_grid(switches->tempo);
  bool is_first = bars > 0 && grid.step > 0;
  for (int loop = 0; loop < switches->controls->loop_count; loop++) {
    is_first &= switches->states[loop] == LOOP_EMPTY;
  }
  if (!is_first) {
    return 0;
  }
  const Timeline *timeline = switches->timeline;
  const double pressed = timeline_frame_at(timeline, time) - LATE_PRESS_SECONDS * timeline->rate;
  const double end = grid_next(&grid, pressed) + bars * grid.step;
  click_count_in(switches->click, end - timeline_round_trip(timeline));
  return end * switches->codec_rate / timeline->rate;
}

// A held switch: record, overdub, multiply, or the one switch, which stands for whatever comes
// next.
static bool on_hold(void *context, Param *param, const ParamMessage *message, Error *error) {
  Switches *switches = context;
  const int loop = param_spec(param)->index;
  const bool cycles = param != switches->record[loop] && param != switches->overdub[loop] &&
                      param != switches->multiply[loop];
  const bool down = message->numbers[0] != 0;
  const bool starts_take =
      down && (param == switches->record[loop] || switches->states[loop] == LOOP_EMPTY);
  if (starts_take && !check_take(switches, loop, error)) {
    return false;
  }
  int source = LOOPER_ANY_SOURCE;
  if (message->count > 1) {
    const double input = message->numbers[1];
    if (!check_input(switches, input, error)) {
      return false;
    }
    source = (int)input - 1;
  } else if (down) {
    source = (int)param_load(switches->controls->loops[loop].input) - 1;
    switches->unnamed_source[loop] = source;
  } else {
    source = switches->unnamed_source[loop];
  }
  if (!down && source == switches->unnamed_source[loop]) {
    switches->unnamed_source[loop] = LOOPER_ANY_SOURCE;
  }
  if (down) {
    // Whoever starts a take expects to hear it, and may have no other switch.
    param_publish_number(switches->controls->panic, 0);
    switches->pressed_frame[loop] = switches->timeline->claimed;
  }
  const LooperAction pressed = param == switches->overdub[loop]    ? LOOPER_OVERDUB
                               : param == switches->multiply[loop] ? LOOPER_MULTIPLY
                                                                   : LOOPER_PRESS;
  const LooperAction action = down ? pressed : release_or_cancel(switches, loop, message->time);
  const double start = starts_take ? count_in(switches, message->time) : 0;
  return send(switches, (Switch){action, loop, source, .cycles = cycles, .placed_at = start},
              message->time, error);
}

static bool on_action(void *context, Param *param, const ParamMessage *message, Error *error) {
  Switches *switches = context;
  const LooperAction action = (LooperAction)(param_spec(param)->index / LOOPER_MAX_LOOPS);
  const int loop = param_spec(param)->index % LOOPER_MAX_LOOPS;
  if (!send(switches, (Switch){action, loop}, message->time, error)) {
    return false;
  }
  if (!looper_action_spares_take(action)) {
    param_publish_number(switches->record[loop], 0);
    param_publish_number(switches->overdub[loop], 0);
    param_publish_number(switches->multiply[loop], 0);
  }
  return true;
}

static void declare_loop(Switches *switches, ParamTable *table, int loop) {
  static const struct {
    LooperAction action;
    const char *name;
    const char *help;
  } ACTIONS[] = {
      {LOOPER_ERASE, "erase", "Empty the loop"},
      {LOOPER_UNDO, "undo", "Take back the last take, overdub or erase, or drop the one under way"},
      {LOOPER_REDO, "redo", "Bring back what was undone"},
      {LOOPER_STOP, "stop", "Fall silent and rest, and keep the loop"},
      {LOOPER_RESTART, "restart", "Play from the start of the lap"},
      {LOOPER_BACK, "back", "Go back about 15 s through what the loop has been"},
      {LOOPER_FORWARD, "forward", "Go forward again, after `back`"},
  };
  ParamSpec held = {
      .type = PARAM_BOOL,
      .access = PARAM_READ | PARAM_WRITE | PARAM_MOMENTARY,
      .extra_numbers = 1,
      .help =
          "Switch down, switch up; a second number stands for a choice of `input`, counted from 1",
      .handler = on_hold,
      .context = switches,
      .index = loop,
  };
  switches->record[loop] = param_declare_at(table, &held, "/loop/%d/record", loop + 1);
  held.help = "Lay the input over the loop while it is down; as `record` on an empty loop";
  switches->overdub[loop] = param_declare_at(table, &held, "/loop/%d/overdub", loop + 1);
  held.help = "Overdub, and lengthen the loop by whole laps for as long as it is down";
  switches->multiply[loop] = param_declare_at(table, &held, "/loop/%d/multiply", loop + 1);
  held.help =
      "One switch: presses record, play, overdub and play; a double tap stops; a hold undoes";
  param_declare_at(table, &held, "/loop/%d/cycle", loop + 1);
  switches->unnamed_source[loop] = LOOPER_ANY_SOURCE;
  for (size_t i = 0; i < COUNT_OF(ACTIONS); i++) {
    const ParamSpec action = {
        .type = PARAM_ACTION,
        .access = PARAM_WRITE,
        .help = ACTIONS[i].help,
        .handler = on_action,
        .context = switches,
        .index = (int)ACTIONS[i].action * LOOPER_MAX_LOOPS + loop,
    };
    param_declare_at(table, &action, "/loop/%d/%s", loop + 1, ACTIONS[i].name);
  }
}

Switches *switches_new(ParamTable *table, const SwitchesParts *parts) {
  Switches *switches = mem_new_resident(1, sizeof *switches);
  switches->controls = parts->controls;
  switches->tempo = parts->tempo;
  switches->timeline = parts->timeline;
  switches->click = parts->click;
  switches->looper = parts->looper;
  switches->codec_rate = parts->codec_rate;
  switches->waiting = ring_new(MAX_WAITING, sizeof(Switch));
  for (int loop = 0; loop < parts->controls->loop_count; loop++) {
    declare_loop(switches, table, loop);
  }
  return switches;
}

void switches_free(Switches *switches) {
  if (switches) {
    ring_free(switches->waiting);
    free(switches);
  }
}

bool switches_send_cue(Switches *switches, LooperAction action, int loop, double frame,
                       Error *error) {
  const double position = frame * switches->codec_rate / switches->timeline->rate;
  return send(switches, (Switch){action, loop, .placed_at = fmax(position, 1)}, 0, error);
}

bool switches_send_take(Switches *switches, int loop, const CapturedTake *take, double time,
                        Error *error) {
  if (switches->states[loop] == LOOP_RECORDING || switches->states[loop] == LOOP_OVERDUBBING) {
    return error_set(error, "the loop is recording; end that take first");
  }
  param_publish_number(switches->controls->panic, 0);
  return send(switches, (Switch){LOOPER_PRESS, loop, take->input, .captured = *take}, time, error);
}

unsigned switches_count_restarts(const Switches *switches, int loop) {
  return switches->restarts[loop];
}

Param *switches_record_param(const Switches *switches, int loop) {
  return switches->record[loop];
}

void switches_follow_loop(Switches *switches, int loop, const LoopReading *reading, bool armed) {
  const Timeline *timeline = switches->timeline;
  switches->states[loop] = reading->state;
  const double age = (double)(timeline->claimed - switches->sent_frame[loop]) / timeline->rate;
  if (!armed && age >= REPORT_SECONDS) {
    // An overdub on an empty loop records, and its switch stays down meanwhile.
    const bool records = reading->state == LOOP_RECORDING;
    const bool dubs = reading->state == LOOP_OVERDUBBING;
    const bool multiplies = (records || dubs) && control_is_on(switches->multiply[loop]);
    param_publish_number(switches->record[loop], records);
    param_publish_number(switches->overdub[loop],
                         !multiplies &&
                             (dubs || (records && control_is_on(switches->overdub[loop]))));
    param_publish_number(switches->multiply[loop], multiplies);
  }
}
