// SPDX-License-Identifier: MIT
// Taps, double taps and holds, told apart by the times of presses and releases. It reads no clock,
// so events that arrive late and together are judged as they were played. Any thread.
#pragma once

#include "map/connection.h"

/// Start from {0}.
typedef struct {
  bool down;
  bool second;   ///< This press came quickly after a tap.
  bool tapped;   ///< The last press was a lone short one, whose double-tap time is not over.
  bool held;     ///< This press has become a hold.
  double moment; ///< Of the last press or release, in seconds.
} GestureState;

typedef struct {
  Gesture gesture;
  double hold_seconds;
  double double_tap_seconds; ///< 0 if nothing on this switch waits for a double tap.
} GestureRules;

typedef enum {
  STROKE_NONE,
  STROKE_ON,
  STROKE_OFF,
  STROKE_TOGGLE,   ///< A latching press.
  STROKE_TRIGGER,  ///< A tap, a double tap, or the start of a hold.
  STROKE_HOLD_END, ///< The release after a hold.
} Stroke;

/// Whether gesture_wait may yet have something to give.
bool gesture_is_waiting(const GestureState *state, Gesture gesture);

/// What has come about by `now` with the switch at rest, and at what `time`.
Stroke gesture_wait(GestureState *state, const GestureRules *rules, double now, double *time);

/// A press or a release. Call gesture_wait up to `time` first.
Stroke gesture_move(GestureState *state, const GestureRules *rules, bool down, double time);
