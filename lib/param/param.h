// SPDX-License-Identifier: MIT
// One control or reading of the instrument. OSC, bindings, scenes, the mapping network, the panel
// and the reference page all derive from these addresses.
//
// Everything belongs to the control thread, except param_load. The table owns each Param and never
// moves or frees it before the table itself, even once it is retired.
#pragma once

#include "base/error.h"

#include <stddef.h>

enum { PARAM_MAX_NUMBERS = 128, PARAM_MAX_TEXT = 32768 };

typedef enum {
  PARAM_ACTION, ///< Fires on no argument or any value but 0; holds nothing.
  PARAM_BOOL,   ///< 0 or 1; no argument, or any number but 0, means 1.
  PARAM_INT,
  PARAM_FLOAT,
  PARAM_CHOICE, ///< One of `choices`, set by name or by number, counted from `min`.
  PARAM_TEXT,
  PARAM_VECTOR, ///< Up to `length` numbers.
} ParamType;

typedef enum {
  PARAM_READ = 1,
  PARAM_WRITE = 2,
  PARAM_STORED = 4,    ///< Scenes keep it.
  PARAM_MOMENTARY = 8, ///< A switch that is held, so a source that vanishes should release it.
  PARAM_BOUNCES = 16,  ///< It may come straight from a contact, so the router debounces it.
  PARAM_FORWARDS = 32, ///< A write goes on to another address, which alone is recorded and shown.
  PARAM_CONTROL = PARAM_READ | PARAM_WRITE | PARAM_STORED,
} ParamAccess;

/// A value on its way in or out. It borrows what it points to, for the length of the call.
typedef struct {
  const double *numbers;
  size_t count;
  const char *text; ///< Or null.
  double time;      ///< When it happened: seconds on clock_now, or into a render. 0 means now.
} ParamMessage;

typedef struct Param Param;

/// Acts on a write before it is stored; false refuses it. The message is already checked: a scalar
/// is `numbers[0]`, a choice has its name in `text` too, and `extra_numbers` may follow.
typedef bool (*ParamHandler)(void *context, Param *param, const ParamMessage *message,
                             Error *error);

/// The table copies the address, unit and help, and borrows `choices` until the Param is retired.
typedef struct {
  const char *address; ///< Lower case.
  ParamType type;
  unsigned access; ///< ParamAccess bits.
  double min, max; ///< Both 0 for no limits. Bools, actions and a choice's `max` are filled in.
  double initial;
  size_t length;              ///< Of a vector; 1 for the rest.
  size_t extra_numbers;       ///< Optional arguments after the value, which the handler checks.
  const char *const *choices; ///< Null-terminated.
  const char *unit;           ///< Or null.
  const char *help;           ///< One line.
  ParamHandler handler;       ///< Or null, if readers of the stored value are all it needs.
  void *context;
  int index; ///< The owner's own, such as a loop's number.
  /// What to send instead of a fraction, if there is better advice than a whole number. Borrowed.
  const char *rounding_remedy;
  /// Values that a pedal or fader should be able to find exactly, such as a speed of 1. The list
  /// ends with NAN, and is borrowed. Or null.
  const double *detents;
} ParamSpec;

extern const double PARAM_DETENT_AT_0[];
extern const double PARAM_DETENT_AT_1[];

const ParamSpec *param_spec(const Param *param);
const char *param_address(const Param *param);
bool param_is_retired(const Param *param);

/// Loading a scene leaves a pinned control as it is. Its owner pins it while it is shared with
/// other players.
void param_pin(Param *param, bool pinned);
bool param_is_pinned(const Param *param);

/// The present (first) number. Any thread, the JACK callback included.
double param_load(const Param *param);

/// The present value, valid until it next changes. A choice has both its number and its text.
ParamMessage param_value(const Param *param);

/// Counts the changes of value, so that a reader can tell whether it has seen the latest.
unsigned long param_revision(const Param *param);

/// A write from outside: checks access, type and range, runs the handler, stores the value and
/// tells the observers, even of a repeated value. The error does not repeat the address.
bool param_set(Param *param, const ParamMessage *message, Error *error);
bool param_set_number(Param *param, double number, double time, Error *error);
bool param_set_text(Param *param, const char *text, double time, Error *error);

/// Only the checks of param_set that come before the handler.
bool param_accepts(const Param *param, const ParamMessage *message, Error *error);

/// The nearest number that param_set would accept.
double param_clamp(const Param *param, double number);

/// The detent that `number` is close to, or else `number`. `travel` is the range of values that the
/// pedal or fader covers. Values that are sent as they are never pass through this.
double param_find_detent(const Param *param, double number, double travel);

/// The owner's update, with no checks and no handler. Observers hear of it only if it differs.
void param_publish(Param *param, const ParamMessage *message);
void param_publish_number(Param *param, double number);
void param_publish_floats(Param *param, const float *numbers, size_t count);
void param_publish_text(Param *param, const char *text);

/// Like param_publish, but observers hear of a repeated value too, as a switch that only ever sends
/// "down" needs.
void param_emit(Param *param, const ParamMessage *message);

/// Logs that a write which was accepted has failed since, and tells the observers.
void param_report_failure(Param *param, const Error *error);

/// Tells the observers that the write which this address forwarded has failed, and logs nothing.
void param_pass_on_failure(Param *param, const ParamMessage *failure);

/// Takes the address out of the table. Declaring it again revives the same Param.
void param_retire(Param *param);
