// SPDX-License-Identifier: MIT
// Works out what kind of switch a control is from what it sends, and goes on correcting that. It
// reads no clock. Any thread. After the first message:
//
// - The other value within 0.9 s, or a note-off: momentary, or normally closed. Two presses running
//   that last 1.5 s make it alternating, unless the first lasted under 0.3 s or any under 0.2 s.
// - The other value later: alternating, until a press lasts under 0.3 s.
// - Nothing, the same again, or a release at once: press-only, until the other value comes.
// - A third value: a fader, until it is learned again.
//
// For `record`, a tap or a hold, long presses are usual: the first may last 1.5 s, and later ones
// prove nothing.
#pragma once

#include "map/connection.h"
#include "map/route/debouncer.h"

/// Fill in the first four, and leave the rest at zero.
typedef struct {
  SwitchKind kind; ///< The present guess. SWITCH_ANY, which is final, means a fader.
  double debounce_seconds;
  bool is_note; ///< Its release is a message of its own kind, however late it comes.
  bool is_held; ///< Long presses are usual on this control.

  double values[2]; ///< The different numbers that it has sent, oldest first.
  int value_count;
  Debouncer debouncer;
  SwitchMove previous;
  bool is_naming;  ///< `previous` is the press by which the control was learned.
  bool is_spring;  ///< A press was released too soon for a second press to have done it.
  bool is_instant; ///< It sends its release at once, wherever the foot is.
  int long_presses;
} SwitchDetector;

/// Takes the press by which the control was learned.
void switch_detector_begin(SwitchDetector *detector, double number, double time);

/// Takes a later message. This and the next return true if there is a finding to tell.
bool switch_detector_take(SwitchDetector *detector, double number, double time);

/// Nothing more has come up to `time`.
bool switch_detector_wait(SwitchDetector *detector, double time);
