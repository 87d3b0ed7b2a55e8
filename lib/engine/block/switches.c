// SPDX-License-Identifier: MIT
// The block thread's side of the switches: what each means, and where on the grid it acts.
#include "engine/block/switches_state.h"

#include "engine/samples.h"

#include <math.h>

static const double DOUBLE_TAP_SECONDS = 0.35;
static const double HOLD_SECONDS = 1.0;
// A take that ends by itself is told so this early, so that it sounds from its first sample.
static const double NOTICE_SECONDS = 0.3;
// The first note is this much louder than what rang or hummed before, and is kept from this early.
static const float NOTE_RISE = 2.0F;
static const double PEAK_SECONDS = 0.1;
static const double ATTACK_SECONDS = 0.005;
enum { MOST_COMMANDS = 2 }; // That one switch becomes.

typedef struct {
  Switches *switches;
  Looper *looper;
  Autopilot *pilot;
} Delivery;

bool switches_are_waiting(const Switches *switches) {
  return ring_readable(switches->waiting) > 0;
}

bool switches_are_armed(const Switches *switches, int loop, int64_t position) {
  return switches->loops[loop].armed_until > position || switches->loops[loop].awaits;
}

static LoopState state_of(const Looper *looper, int loop) {
  LoopReading reading;
  looper_read(looper, loop, &reading);
  return reading.state;
}

static Grid grid_for(const Switch *sent, const Looper *looper, bool *on_beat) {
  if (!sent->follows_loop_1) {
    *on_beat = sent->grid.step > 0;
    return sent->grid;
  }
  LoopReading first;
  looper_read(looper, 0, &first);
  *on_beat = first.on_beat;
  // Loop 1 stops and restarts on its own grid too, so that all do so together.
  const bool moved =
      sent->loop != 0 || sent->action == LOOPER_STOP || sent->action == LOOPER_RESTART;
  return (Grid){first.origin, moved && first.state != LOOP_STOPPED ? first.lap : 0};
}

// The hold that a release ends. One that names no input ends whichever came first.
static const Foot *lift(LoopSwitches *own, int released) {
  const Foot *first = NULL;
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    Foot *foot = &own->feet[source];
    if (foot->down && (released == source || released == LOOPER_ANY_SOURCE)) {
      foot->down = false;
      first = first && first->hold.pressed <= foot->hold.pressed ? first : foot;
    }
  }
  return first;
}

static bool adds_layer(LooperAction action) {
  return action == LOOPER_OVERDUB || action == LOOPER_MULTIPLY;
}

static bool starts_take(const Switch *sent, const Looper *looper) {
  return sent->action == LOOPER_PRESS ||
         (adds_layer(sent->action) && state_of(looper, sent->loop) == LOOP_EMPTY);
}

static int beats_until(const Switches *switches, const Foot *foot, double end) {
  const double beat = switches->beat.size;
  return foot && beat > 0 ? (int)lround((end - foot->hold.start) / beat) : 0;
}

// Where the switch acts.
static double quantise(const Delivery *to, const Switch *sent, LooperCommand *command) {
  LoopSwitches *own = &to->switches->loops[sent->loop];
  const double rate = to->switches->codec_rate;
  const double past = TIMELINE_MAX_PAST_SECONDS * rate;
  const Grid grid = grid_for(sent, to->looper, &command->on_beat);
  if (sent->action == LOOPER_RELEASE) {
    const Foot *foot = lift(own, sent->source);
    command->step = foot && foot->hold.on_grid ? grid.step : 0;
    command->on_beat &= command->step > 0;
    const double tap = SWITCH_TAP_SECONDS * rate;
    const double end = foot ? quantise_release(&grid, &foot->hold, sent->at, past, tap) : sent->at;
    command->beats = beats_until(to->switches, foot, end);
    return end;
  }
  Hold hold = quantise_press(&grid, sent->at, past);
  hold.start = sent->placed_at > 0 ? sent->placed_at : hold.start;
  if (sent->action == LOOPER_PRESS || adds_layer(sent->action)) {
    const double bars = param_load(to->switches->controls->loops[sent->loop].bars);
    const double fixed = starts_take(sent, to->looper) ? bars * sent->bar : 0;
    if (!own->feet[sent->source].down) {
      own->feet[sent->source] = (Foot){hold, true, fixed > 0 ? hold.start + fixed : 0, sent->bar};
    }
    return hold.start;
  }
  if (!looper_action_spares_take(sent->action)) {
    lift(own, LOOPER_ANY_SOURCE); // The take that the foot began is over.
  }
  return sent->action == LOOPER_STOP || sent->action == LOOPER_RESTART ? hold.start : sent->at;
}

static void pass_on(const Delivery *to, const Switch *sent) {
  LoopSwitches *own = &to->switches->loops[sent->loop];
  LooperCommand command = {sent->action, sent->loop, sent->source};
  const double at = quantise(to, sent, &command);
  command.at = llround(at);
  if (sent->action != LOOPER_RELEASE) {
    autopilot_yield(to->pilot, to->looper, &command);
  }
  looper_command(to->looper, &command);
  if (at > sent->at && command.at > own->armed_until) {
    own->armed_until = command.at;
  }
}

static bool ends_by_itself(const LoopSwitches *own, int released) {
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    const Foot *foot = &own->feet[source];
    if (foot->down && foot->ends_at > 0 && (released == source || released == LOOPER_ANY_SOURCE)) {
      return true;
    }
  }
  return false;
}

static bool is_tap(const Delivery *to, const Switch *release) {
  const LoopSwitches *own = &to->switches->loops[release->loop];
  const double earliest = release->at - SWITCH_TAP_SECONDS * to->switches->codec_rate;
  bool tapped = own->awaits && own->awaited.at > earliest;
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    tapped |= own->feet[source].down && own->feet[source].hold.pressed > earliest;
  }
  return tapped;
}

static void act(const Delivery *to, const Switch *sent) {
  LoopSwitches *own = &to->switches->loops[sent->loop];
  const LoopParams *params = &to->switches->controls->loops[sent->loop];
  if (sent->action == LOOPER_RELEASE && !sent->cycles &&
      (own->awaits ? param_load(params->bars) * sent->bar > 0
                   : ends_by_itself(own, sent->source))) {
    return;
  }
  if (sent->action == LOOPER_RELEASE && param_load(params->bars) > 0 && sent->bar == 0 &&
      is_tap(to, sent)) {
    // It was meant to record some bars, which needs a tempo. It must not erase the loop instead.
    own->awaits = false;
    pass_on(to, &(Switch){LOOPER_CANCEL, sent->loop, .at = sent->at});
    return;
  }
  const bool awaited = own->awaits;
  own->awaits = starts_take(sent, to->looper) && control_is_on(params->wait) &&
                sent->placed_at == 0 && !own->feet[sent->source].down;
  if (own->awaits) {
    own->awaited = *sent;
  } else if (awaited && sent->action == LOOPER_RELEASE &&
             sent->at - own->awaited.at < SWITCH_TAP_SECONDS * to->switches->codec_rate) {
    pass_on(to, &(Switch){LOOPER_ERASE, sent->loop, .at = sent->at});
  } else if (!awaited || sent->action != LOOPER_UNDO) {
    pass_on(to, sent);
  }
}

static void act_as(const Delivery *to, Switch sent, LooperAction action) {
  sent.action = action;
  sent.source = action == LOOPER_RELEASE ? LOOPER_ANY_SOURCE : sent.source;
  act(to, &sent);
}

static LooperAction next_in_cycle(const Delivery *to, int loop) {
  const LoopSwitches *own = &to->switches->loops[loop];
  bool held = own->awaits;
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    held |= own->feet[source].down;
  }
  const LoopState state = state_of(to->looper, loop);
  return held ? LOOPER_RELEASE : state == LOOP_STOPPED ? LOOPER_RESTART : LOOPER_OVERDUB;
}

// A press acts at once. If it turns out to begin a double tap or a hold, what it started is
// dropped.
static void cycle(const Delivery *to, const Switch *sent) {
  CyclePress *last = &to->switches->loops[sent->loop].cycle;
  if (sent->action != LOOPER_PRESS || last->held) {
    last->held &= sent->action == LOOPER_PRESS;
    return;
  }
  const bool doubles = last->press.cycles && last->action != LOOPER_STOP &&
                       sent->at - last->press.at < DOUBLE_TAP_SECONDS * to->switches->codec_rate;
  if (doubles && last->action == LOOPER_OVERDUB) {
    act_as(to, *sent, LOOPER_CANCEL);
  }
  *last = (CyclePress){*sent, doubles ? LOOPER_STOP : next_in_cycle(to, sent->loop), !doubles};
  act_as(to, *sent, last->action);
}

static void watch_for_hold(const Delivery *to, CyclePress *last, double now) {
  Switch hold = last->press;
  hold.at += HOLD_SECONDS * to->switches->codec_rate;
  if (!last->held || now < hold.at) {
    return;
  }
  last->held = false;
  hold.grid.step = 0;
  hold.follows_loop_1 = false;
  if (last->action != LOOPER_RELEASE) {
    act_as(to, hold, last->action == LOOPER_RESTART ? LOOPER_STOP : LOOPER_CANCEL);
  }
  act_as(to, hold, LOOPER_UNDO);
}

// After a change of tempo, a take under way must still end a whole number of beats after its start.
// So its start is moved to where it would have been had the new tempo held all along.
static void follow_tempo(Foot *foot, const LooperBeat *before, const LooperBeat *after,
                         double now) {
  const double ratio = after->size / before->size;
  const double length = foot->ends_at - foot->hold.start;
  const double beats = (foot->hold.start - before->downbeat) / before->size;
  double start = now + (foot->hold.start - now) * ratio;
  // The change came some time in the last block, but the place in the beat is known exactly.
  start -= after->size * remainder((start - after->downbeat) / after->size - beats, 1);
  foot->hold.start = start;
  foot->ends_at = foot->ends_at > 0 ? start + length * ratio : 0;
  foot->bar *= ratio;
}

void switches_follow_beat(Switches *switches, const LooperBeat *beat, int64_t position) {
  const bool changed =
      beat->size > 0 && switches->beat.size > 0 && beat->size != switches->beat.size;
  for (int loop = 0; changed && loop < switches->controls->loop_count; loop++) {
    for (int source = 0; source < LOOPER_INPUTS; source++) {
      Foot *foot = &switches->loops[loop].feet[source];
      if (foot->down && (foot->hold.on_grid || foot->ends_at > 0)) {
        follow_tempo(foot, &switches->beat, beat, (double)position);
      }
    }
  }
  switches->beat = *beat;
}

static void capture(const Delivery *to, const Switch *sent) {
  LoopSwitches *own = &to->switches->loops[sent->loop];
  const CapturedTake *take = &sent->captured;
  const LooperCommand press = {LOOPER_PRESS, sent->loop, take->input, llround(take->start)};
  own->awaits = false;
  lift(own, LOOPER_ANY_SOURCE);
  autopilot_yield(to->pilot, to->looper, &press);
  looper_command(to->looper, &press);
  looper_command(to->looper, &(LooperCommand){LOOPER_RELEASE, sent->loop, take->input,
                                              llround(take->end), take->bar, take->bar > 0});
  own->armed_until = llround(fmax(take->end, (double)own->armed_until));
}

// A player who cues the chorus and presses record for the same bar line wants that take.
static bool is_cue_before_take(const Delivery *to, const Switch *sent) {
  const LoopSwitches *own = &to->switches->loops[sent->loop];
  bool starts = own->awaits;
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    starts |= own->feet[source].down &&
              own->feet[source].hold.start >
                  sent->placed_at - SWITCH_TAP_SECONDS * to->switches->codec_rate;
  }
  return starts && sent->placed_at > 0 &&
         (sent->action == LOOPER_STOP || sent->action == LOOPER_RESTART);
}

void switches_deliver(Switches *switches, Looper *looper, Autopilot *pilot) {
  const Delivery to = {switches, looper, pilot};
  Switch sent;
  // When a loop's queue is full, the rest wait for a later block.
  while (ring_peek(switches->waiting, &sent, 1) &&
         looper_command_room(looper, sent.loop) > MOST_COMMANDS) {
    ring_read(switches->waiting, NULL, 1);
    if (sent.captured.end > 0) {
      capture(&to, &sent);
    } else if (!is_cue_before_take(&to, &sent)) {
      (sent.cycles ? cycle : act)(&to, &sent);
    }
  }
}

static void watch_for_note(const Delivery *to, LoopSwitches *own, const float *const sources[],
                           size_t count) {
  Switches *switches = to->switches;
  const double first = (double)looper_position(to->looper);
  const float level =
      fmaxf(powf(10, (float)param_load(switches->controls->autopilot.threshold) / 20),
            NOTE_RISE * switches->peaks[own->awaited.source]);
  for (size_t i = 0; own->awaits && i < count; i++) {
    if (first + (double)i >= own->awaited.at &&
        fabsf(input_sample(sources, own->awaited.source, i)) > level) {
      own->awaits = false;
      own->awaited.at = first + (double)i - ATTACK_SECONDS * switches->codec_rate;
      pass_on(to, &own->awaited);
    }
  }
}

static void watch_for_end(const Delivery *to, int loop, double now) {
  for (int source = 0; source < LOOPER_INPUTS; source++) {
    Foot *foot = &to->switches->loops[loop].feet[source];
    if (foot->down && foot->ends_at > 0 &&
        foot->ends_at < now + NOTICE_SECONDS * to->switches->codec_rate) {
      LooperCommand end = {LOOPER_RELEASE, loop, source, llround(foot->ends_at), foot->bar, true};
      end.beats = beats_until(to->switches, foot, foot->ends_at);
      foot->down = !looper_command(to->looper, &end);
    }
  }
}

void switches_watch(Switches *switches, Looper *looper, Autopilot *pilot,
                    const float *const sources[], size_t count) {
  const Delivery to = {switches, looper, pilot};
  const double now = (double)looper_position(looper);
  for (int loop = 0; loop < switches->controls->loop_count; loop++) {
    if (looper_command_room(looper, loop) <= MOST_COMMANDS) {
      continue;
    }
    if (switches->loops[loop].awaits) {
      watch_for_note(&to, &switches->loops[loop], sources, count);
    }
    watch_for_end(&to, loop, now + (double)count);
    watch_for_hold(&to, &switches->loops[loop].cycle, now);
  }
  const float kept = expf(-(float)count / (float)(PEAK_SECONDS * switches->codec_rate));
  const int inputs = controls_recordable_inputs(switches->controls->input_count);
  for (int source = 0; source < inputs; source++) {
    float peak = switches->peaks[source] > 1e-9F ? kept * switches->peaks[source] : 0;
    for (size_t i = 0; i < count; i++) {
      const float size = fabsf(input_sample(sources, source, i));
      peak = size > peak ? size : peak;
    }
    switches->peaks[source] = peak;
  }
}
