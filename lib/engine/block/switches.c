// SPDX-License-Identifier: MIT
#include "engine/block/switches.h"

#include "base/mem.h"
#include "base/ring.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_WAITING = 1024 };
static const double TAP_SECONDS = 0.25;
// Of audio. By then a switch shows in the block thread's report.
static const double REPORT_SECONDS = 0.25;

typedef struct {
  LooperAction action;
  int loop;
  int source;
  double at; ///< Here and in the grid: the looper's positions.
  Grid grid;
  bool follows_loop_1;
} Switch;

typedef struct {
  Hold hold;
  bool down;
} Foot;

struct Switches {
  const Controls *controls;
  const Tempo *tempo;
  const Timeline *timeline;
  int codec_rate;
  Ring *waiting;

  // The control thread's.
  Param *record[LOOPER_MAX_LOOPS];
  int unnamed_source[LOOPER_MAX_LOOPS]; ///< Of a press that named no input, until its release.
  int64_t pressed_frame[LOOPER_MAX_LOOPS];
  int64_t sent_frame[LOOPER_MAX_LOOPS]; ///< Of the latest switch of any kind.

  // The block thread's.
  Foot feet[LOOPER_MAX_LOOPS][LOOPER_SOURCES];
  int64_t armed_until[LOOPER_MAX_LOOPS];
};

static bool send(Switches *switches, LooperAction action, int loop, int source, double time,
                 Error *error) {
  const double scale = (double)switches->codec_rate / switches->timeline->rate;
  const Grid grid = tempo_grid(switches->tempo);
  const Switch sent = {
      .action = action,
      .loop = loop,
      .source = source,
      .at = timeline_frame_at(switches->timeline, time) * scale,
      .grid = {grid.origin * scale, grid.step * scale},
      .follows_loop_1 = tempo_quantise(switches->tempo) == QUANTISE_LOOP && loop != 0,
  };
  switches->sent_frame[loop] = switches->timeline->claimed;
  return ring_write(switches->waiting, &sent, 1) ||
         error_set(error, "too many switches are waiting; check that the audio is running");
}

// With no audio running, a take of any length would come out as a tap and erase the loop.
static LooperAction release_or_cancel(const Switches *switches, int loop, double time) {
  const Timeline *timeline = switches->timeline;
  const double heard = (double)(timeline->claimed - switches->pressed_frame[loop]) / timeline->rate;
  return heard < TAP_SECONDS && timeline_stands_still(timeline, time) ? LOOPER_CANCEL
                                                                      : LOOPER_RELEASE;
}

static bool on_record(void *context, Param *param, const ParamMessage *message, Error *error) {
  Switches *switches = context;
  const int loop = param_spec(param)->index;
  const bool down = message->numbers[0] != 0;
  int source = LOOPER_ANY_SOURCE;
  if (message->count > 1) {
    const double input = message->numbers[1];
    if (input < 1 || input > LOOPER_SOURCES || input != floor(input)) {
      return error_set(error, "there is no input %g; send 1, 2, or 3 for the micro looper", input);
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
  const LooperAction action =
      down ? LOOPER_PRESS : release_or_cancel(switches, loop, message->time);
  return send(switches, action, loop, source, message->time, error);
}

static bool on_action(void *context, Param *param, const ParamMessage *message, Error *error) {
  Switches *switches = context;
  const LooperAction action = (LooperAction)(param_spec(param)->index / LOOPER_MAX_LOOPS);
  const int loop = param_spec(param)->index % LOOPER_MAX_LOOPS;
  if (!send(switches, action, loop, 0, message->time, error)) {
    return false;
  }
  if (action != LOOPER_REDO) {
    param_publish_number(switches->record[loop], 0);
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
      {LOOPER_UNDO, "undo", "Take back the last take or erase, or drop the take under way"},
      {LOOPER_REDO, "redo", "Bring back what was undone"},
  };
  const ParamSpec record = {
      .type = PARAM_BOOL,
      .access = PARAM_READ | PARAM_WRITE | PARAM_MOMENTARY,
      .extra_numbers = 1,
      .help = "Switch down, switch up; a second number is the input: 1, 2, or 3 for micro",
      .handler = on_record,
      .context = switches,
      .index = loop,
  };
  switches->record[loop] = param_declare_at(table, &record, "/loop/%d/record", loop + 1);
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

Switches *switches_new(ParamTable *table, const Controls *controls, const Tempo *tempo,
                       const Timeline *timeline, int codec_rate) {
  Switches *switches = mem_new_resident(1, sizeof *switches);
  switches->controls = controls;
  switches->tempo = tempo;
  switches->timeline = timeline;
  switches->codec_rate = codec_rate;
  switches->waiting = ring_new(MAX_WAITING, sizeof(Switch));
  for (int loop = 0; loop < controls->loop_count; loop++) {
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

Param *switches_record_param(const Switches *switches, int loop) {
  return switches->record[loop];
}

void switches_follow_loop(Switches *switches, int loop, const LoopReading *reading, bool armed) {
  const Timeline *timeline = switches->timeline;
  const double age = (double)(timeline->claimed - switches->sent_frame[loop]) / timeline->rate;
  if (!armed && age >= REPORT_SECONDS) {
    param_publish_number(switches->record[loop], reading->state == LOOP_RECORDING);
  }
}

bool switches_are_armed(const Switches *switches, int loop, int64_t position) {
  return switches->armed_until[loop] > position;
}

bool switches_are_waiting(const Switches *switches) {
  return ring_readable(switches->waiting) > 0;
}

static Grid grid_for(const Switch *sent, const Looper *looper, bool *on_beat) {
  if (!sent->follows_loop_1) {
    *on_beat = sent->grid.step > 0;
    return sent->grid;
  }
  LoopReading first;
  looper_read(looper, 0, &first);
  *on_beat = first.on_beat;
  return (Grid){first.origin, first.lap};
}

// Where a release acts. One that names no input ends whichever hold came first.
static double lift(Switches *switches, const Switch *sent, const Grid *grid,
                   LooperCommand *command) {
  const Foot *first = NULL;
  for (int source = 0; source < LOOPER_SOURCES; source++) {
    Foot *foot = &switches->feet[sent->loop][source];
    if (foot->down && (sent->source == source || sent->source == LOOPER_ANY_SOURCE)) {
      foot->down = false;
      first = first && first->hold.pressed <= foot->hold.pressed ? first : foot;
    }
  }
  command->step = first && first->hold.on_grid ? grid->step : 0;
  command->on_beat &= command->step > 0;
  const double rate = switches->codec_rate;
  return first ? quantise_release(grid, &first->hold, sent->at, TIMELINE_MAX_PAST_SECONDS * rate,
                                  TAP_SECONDS * rate)
               : sent->at;
}

// Where the switch acts.
static double quantise(Switches *switches, const Switch *sent, const Looper *looper,
                       LooperCommand *command) {
  const Grid grid = grid_for(sent, looper, &command->on_beat);
  if (sent->action == LOOPER_RELEASE) {
    return lift(switches, sent, &grid, command);
  }
  Foot *feet = switches->feet[sent->loop];
  if (sent->action == LOOPER_PRESS) {
    const Hold hold =
        quantise_press(&grid, sent->at, TIMELINE_MAX_PAST_SECONDS * switches->codec_rate);
    if (!feet[sent->source].down) {
      feet[sent->source] = (Foot){hold, true};
    }
    return hold.start;
  }
  for (int source = 0; source < LOOPER_SOURCES && sent->action != LOOPER_REDO; source++) {
    feet[source].down = false; // The take that the foot began is over.
  }
  return sent->at;
}

void switches_deliver(Switches *switches, Looper *looper, Autopilot *pilot) {
  Switch sent;
  while (ring_peek(switches->waiting, &sent, 1)) {
    LooperCommand command = {sent.action, sent.loop, sent.source};
    const double at = quantise(switches, &sent, looper, &command);
    command.at = llround(at);
    if (sent.action != LOOPER_RELEASE) {
      autopilot_yield(pilot, looper, &command);
    }
    if (!looper_command(looper, &command)) {
      return; // Its queue is full; the rest wait for a later block.
    }
    ring_read(switches->waiting, NULL, 1);
    if (at > sent.at && command.at > switches->armed_until[sent.loop]) {
      switches->armed_until[sent.loop] = command.at;
    }
  }
}
