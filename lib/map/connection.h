// SPDX-License-Identifier: MIT
// What one connection does to a value, in order: gesture, scaling, clipping, combining, rate limit.
// Fields left at zero give a plain copy from source to target. Plain data; any thread.
#pragma once

#include "base/error.h"

#include <stddef.h>

typedef enum {
  OWNER_GIG,     ///< The gig's `bindings`.
  OWNER_LAYOUT,  ///< A controller's layout.
  OWNER_PATCH,   ///< An effects patch.
  OWNER_LEARNED, ///< MIDI learn. Scenes and mapping sets keep these.
  OWNER_NETWORK, ///< Made over the network. Scenes and mapping sets keep these too.
  OWNER_PEER,    ///< Shared with another device, and gone when that device is.
} ConnectionOwner;

/// How a source is read as a switch. It is down in the upper half of its range; a note, whose
/// address is PARAM_MOMENTARY, is down at any value above its minimum; an action is down, then up.
/// "On" and "off" are the top and bottom of the source's range, which are then scaled as usual.
typedef enum {
  GESTURE_FOLLOW,     ///< No switch: every value passes.
  GESTURE_MOMENTARY,  ///< On while down.
  GESTURE_LATCHING,   ///< Each press sets the target to the end at which it is not.
  GESTURE_PRESS,      ///< Each press sends on.
  GESTURE_TAP,        ///< A short press, once no hold or double tap on that source can claim it.
  GESTURE_DOUBLE_TAP, ///< The second of two quick presses.
  GESTURE_HOLD,       ///< A long press. A PARAM_MOMENTARY target is on until the release.
} Gesture;            // The last three toggle a target that is a switch, and otherwise send on.

/// What a switch sends.
typedef enum {
  SWITCH_ANY,             ///< Not said: read as momentary, and a repeated press counts again.
  SWITCH_MOMENTARY,       ///< High at the press, low at the release.
  SWITCH_NORMALLY_CLOSED, ///< Low at the press, high at the release.
  SWITCH_ALTERNATING,     ///< High and low at alternate presses.
  SWITCH_PRESS_ONLY,      ///< The same at each press.
} SwitchKind;

static inline bool switch_has_release(SwitchKind kind) {
  return kind != SWITCH_ALTERNATING && kind != SWITCH_PRESS_ONLY;
}

typedef enum {
  SCALING_BYPASS,
  SCALING_LINEAR, ///< From the source's range to the target's, through `inverted` and `curve`.
  SCALING_EXPRESSION,
} Scaling;

typedef enum { CLIPPING_NONE, CLIPPING_MINIMUM, CLIPPING_MAXIMUM, CLIPPING_BOTH } Clipping;

/// How the connections into one target combine. Those whose source has not moved yet take no part.
typedef enum {
  COMBINE_LATEST, ///< Takes no part either: the last to move sets the target.
  COMBINE_SUM,
  COMBINE_MEAN,
  COMBINE_PRODUCT,
  COMBINE_MIN,
  COMBINE_MAX,
  COMBINE_JOIN, ///< One vector, in the order of connecting, with 0 for a source yet to move.
} Combine;

/// The words for these in files and messages, in the order above and null-terminated.
extern const char *const OWNER_NAMES[];
extern const char *const GESTURE_NAMES[];
extern const char *const SWITCH_NAMES[];
extern const char *const SCALING_NAMES[];
extern const char *const CLIPPING_NAMES[];
extern const char *const COMBINE_NAMES[];

/// `from` may be above `to`.
typedef struct {
  bool given;
  double from, to;
} Span;

typedef struct {
  /// An address or a pattern. With patterns at both ends that match equally many addresses,
  /// those pair off in sorted order; otherwise every source drives every target.
  const char *address;
  bool remote; ///< On another device, so `address` is only a name to the router.
  Span range;  ///< If not given: the address's own range, or else 0 to 1.
} ConnectionEnd;

typedef struct {
  ConnectionEnd source, target;
  ConnectionOwner owner;
  const void *group; ///< The owner's own tag, for router_disconnect_group.

  Gesture gesture;
  SwitchKind switch_kind;
  bool detects_switch;       ///< `switch_kind` is a guess, which the source's messages correct.
  bool chooses_gesture;      ///< Such a correction brings the gesture that suits it.
  double debounce_seconds;   ///< 0 for 0.025 if the source is PARAM_BOUNCES, else for none.
  double hold_seconds;       ///< 0 for 0.6.
  double double_tap_seconds; ///< From a release to the next press; 0 for 0.3.
  const char *value;         ///< A number or word to send in place of a gesture's "on". Or null.
  int input;                 ///< Sent after the value, as /loop/N/record takes it; 0 for none.

  Scaling scaling;
  bool calibrating; ///< Linear: `source.range` becomes the extremes seen since this was turned on.
  bool inverted;
  double curve;                ///< An exponent on the way from 0 to 1; 0 means 1, a straight line.
  const char *expression;      ///< See expr.h.
  const char *peer_expression; ///< One that the other device evaluates. The router only keeps it.

  Clipping clipping; ///< An address's own limits always hold as well.
  Span clip;         ///< If not given: the target's range.
  Combine combine;   ///< The connection that has just moved decides.
  double max_rate;   ///< Messages a second, the last value always arriving; 0 for no limit.
  bool muted;
} ConnectionSpec;

/// Remote names keep their letter case, and the table's do not.
bool end_is_at(const ConnectionEnd *end, const char *address);

/// A tap, a double tap and a hold tell one another apart. Any other two on one switch both act.
bool gestures_can_share(Gesture one, Gesture other);

bool gesture_needs_release(Gesture gesture);

/// Refuses settings that no two ends could make sense of.
bool connection_spec_check(const ConnectionSpec *spec, Error *error);

/// A copy that owns its texts, until connection_spec_clear.
ConnectionSpec connection_spec_copy(const ConnectionSpec *spec);
void connection_spec_clear(ConnectionSpec *spec);

/// Reads a curve: linear, exponential (2), logarithmic (0.5), or the exponent itself.
bool connection_parse_curve(const char *text, double *curve, Error *error);
