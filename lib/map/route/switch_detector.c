// SPDX-License-Identifier: MIT
#include "map/route/switch_detector.h"

#include <math.h>

// No foot presses twice in this time, short of a double tap.
static const double QUICK_SECONDS = 0.3;
static const double SPRING_SECONDS = 0.2;
// A foot that is asked to press a switch has left it after this time.
static const double RELEASE_SECONDS = 0.9;
static const double LONG_SECONDS = 1.5;

enum { LONG_PRESSES_TO_ALTERNATE = 2, MIN_SWITCH_TRAVEL = 32 };

// False for a number that no switch with two values would send.
static bool note_value(SwitchDetector *detector, double number) {
  const double *values = detector->values;
  for (int i = 0; i < detector->value_count; i++) {
    if (values[i] == number) {
      return true;
    }
  }
  if (detector->value_count == 2) {
    return false;
  }
  detector->values[detector->value_count++] = number;
  return detector->value_count == 1 || fmin(values[0], number) == 0 ||
         fabs(values[0] - number) >= MIN_SWITCH_TRAVEL;
}

// Taking a held switch for an alternating one would start a take at its release, so it gets longer.
static double patience(const SwitchDetector *detector) {
  return detector->is_held ? LONG_SECONDS : RELEASE_SECONDS;
}

static SwitchKind judge_repeat(const SwitchDetector *detector, double number) {
  const bool is_press = detector->kind == SWITCH_NORMALLY_CLOSED ? number == 0 : number > 0;
  return is_press && detector->kind != SWITCH_ALTERNATING ? SWITCH_PRESS_ONLY : detector->kind;
}

static SwitchKind judge_change(SwitchDetector *detector, SwitchMove move) {
  const double gap = move.time - detector->previous.time;
  const bool falls = move.number < detector->previous.number;
  const SwitchKind sprung = falls ? SWITCH_MOMENTARY : SWITCH_NORMALLY_CLOSED;
  if (detector->is_naming || detector->kind == SWITCH_PRESS_ONLY) {
    detector->is_instant = falls && gap < detector->debounce_seconds;
    detector->is_spring |= detector->is_note || (detector->is_naming && gap < QUICK_SECONDS);
    const bool springs =
        detector->is_spring || gap < (detector->is_naming ? patience(detector) : QUICK_SECONDS);
    return detector->is_instant ? SWITCH_PRESS_ONLY : springs ? sprung : SWITCH_ALTERNATING;
  }
  if (detector->kind == SWITCH_ALTERNATING) {
    return gap < QUICK_SECONDS && (falls || detector->previous.down) ? sprung : detector->kind;
  }
  if (sprung == detector->kind) {
    detector->is_spring |= gap < SPRING_SECONDS; // The proof is not saved, so it must come again.
    const bool may_alternate = !detector->is_spring && !detector->is_held && !detector->is_note;
    detector->long_presses = may_alternate && gap >= LONG_SECONDS ? detector->long_presses + 1 : 0;
  }
  return detector->long_presses >= LONG_PRESSES_TO_ALTERNATE ? SWITCH_ALTERNATING : detector->kind;
}

static bool judge(SwitchDetector *detector, SwitchMove move) {
  const SwitchKind old = detector->kind;
  const bool was_naming = detector->is_naming;
  if (!detector->is_instant) {
    detector->kind = move.number == detector->previous.number ? judge_repeat(detector, move.number)
                                                              : judge_change(detector, move);
  }
  detector->long_presses = detector->kind == old ? detector->long_presses : 0;
  detector->previous = move;
  detector->is_naming = false;
  return was_naming || detector->kind != old;
}

void switch_detector_begin(SwitchDetector *detector, double number, double time) {
  switch_detector_take(detector, number, time);
  detector->is_naming = true;
}

bool switch_detector_take(SwitchDetector *detector, double number, double time) {
  number = detector->is_note ? number > 0 : number;
  const bool is_first = detector->value_count == 0;
  if (detector->kind == SWITCH_ANY) {
    return false;
  }
  if (!note_value(detector, number)) {
    detector->kind = SWITCH_ANY;
    return true;
  }
  Debouncer *debouncer = &detector->debouncer;
  const bool settled = debouncer_settle(debouncer, time) && judge(detector, debouncer->latest);
  const SwitchMove move = {number == detector->values[0], number, time};
  const bool counts = debouncer_take(debouncer, move, detector->debounce_seconds);
  if (is_first) {
    detector->previous = move;
  }
  return (!is_first && counts && judge(detector, move)) || settled;
}

bool switch_detector_wait(SwitchDetector *detector, double time) {
  if (detector->kind == SWITCH_ANY) {
    return false;
  }
  if (debouncer_settle(&detector->debouncer, time)) {
    return judge(detector, detector->debouncer.latest);
  }
  if (!detector->is_naming || detector->kind == SWITCH_PRESS_ONLY ||
      time < detector->previous.time + patience(detector)) {
    return false;
  }
  detector->kind = SWITCH_PRESS_ONLY;
  return true;
}
