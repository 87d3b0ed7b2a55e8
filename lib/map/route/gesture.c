// SPDX-License-Identifier: MIT
#include "map/route/gesture.h"

bool gesture_is_waiting(const GestureState *state, Gesture gesture) {
  return state->tapped || (gesture == GESTURE_HOLD && state->down && !state->held);
}

Stroke gesture_wait(GestureState *state, const GestureRules *rules, double now, double *time) {
  if (state->tapped && now > state->moment + rules->double_tap_seconds) {
    state->tapped = false;
    *time = state->moment + rules->double_tap_seconds;
    return rules->gesture == GESTURE_TAP ? STROKE_TRIGGER : STROKE_NONE;
  }
  if (rules->gesture == GESTURE_HOLD && state->down && !state->held && !state->second &&
      now >= state->moment + rules->hold_seconds) {
    state->held = true;
    *time = state->moment + rules->hold_seconds;
    return STROKE_TRIGGER;
  }
  return STROKE_NONE;
}

static Stroke press(GestureState *state, const GestureRules *rules, double time) {
  *state = (GestureState){.down = true, .second = state->tapped, .moment = time};
  switch (rules->gesture) {
  case GESTURE_MOMENTARY:
  case GESTURE_PRESS:
    return STROKE_ON;
  case GESTURE_LATCHING:
    return STROKE_TOGGLE;
  case GESTURE_DOUBLE_TAP:
    return state->second ? STROKE_TRIGGER : STROKE_NONE;
  default:
    return STROKE_NONE;
  }
}

static Stroke release(GestureState *state, const GestureRules *rules, double time) {
  const bool was_held = state->held;
  const bool is_tap = !was_held && !state->second && time < state->moment + rules->hold_seconds;
  *state = (GestureState){.tapped = is_tap && rules->double_tap_seconds > 0, .moment = time};
  if (rules->gesture == GESTURE_TAP) {
    return is_tap && !state->tapped ? STROKE_TRIGGER : STROKE_NONE;
  }
  if (rules->gesture == GESTURE_MOMENTARY) {
    return STROKE_OFF;
  }
  return was_held ? STROKE_HOLD_END : STROKE_NONE;
}

Stroke gesture_move(GestureState *state, const GestureRules *rules, bool down, double time) {
  if (down == state->down) {
    return STROKE_NONE;
  }
  return down ? press(state, rules, time) : release(state, rules, time);
}
