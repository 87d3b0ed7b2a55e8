// SPDX-License-Identifier: MIT
// The loops' switches: record, overdub, stop, undo and the rest. Their addresses stamp each press
// with its frame on the control thread, and the block thread quantises it and passes it to the
// looper.
#pragma once

#include "engine/block/autopilot.h"
#include "engine/callback/click.h"
#include "engine/controls.h"
#include "engine/time/tempo.h"

/// A hold that is shorter is a tap.
#define SWITCH_TAP_SECONDS 0.25

typedef struct Switches Switches;

/// A take that has been played already, or nearly. Times are the looper's positions.
typedef struct {
  int input;
  double start, end;
  double bar; ///< The length of a bar if the take is whole bars; otherwise 0.
} CapturedTake;

/// All borrowed for the life of the switches.
typedef struct {
  const Controls *controls;
  const Tempo *tempo;
  const Timeline *timeline;
  Click *click;
  const Looper *looper; ///< Only for its limits.
  int codec_rate;
} SwitchesParts;

/// Control thread.
Switches *switches_new(ParamTable *table, const SwitchesParts *parts);
void switches_free(Switches *switches);

/// Control thread.
Param *switches_record_param(const Switches *switches, int loop);

/// Control thread. Makes /loop/N/record say whether the loop really records, whatever began or
/// ended the take, since a latching switch goes by it.
void switches_follow_loop(Switches *switches, int loop, const LoopReading *reading, bool armed);

/// Control thread. Stops or restarts a loop at an input frame, whatever the quantising. A loop
/// whose new take starts at that frame or later is left alone.
bool switches_send_cue(Switches *switches, LooperAction action, int loop, double frame,
                       Error *error);

/// Control thread. Makes `take` the loop's take, as asked for at `time`.
bool switches_send_take(Switches *switches, int loop, const CapturedTake *take, double time,
                        Error *error);

/// Control thread. Grows with each restart that is sent to the loop.
unsigned switches_count_restarts(const Switches *switches, int loop);

/// Any thread.
bool switches_are_waiting(const Switches *switches);

/// Block thread, before the next. Keeps the takes under way on the beat when the tempo changes.
void switches_follow_beat(Switches *switches, const LooperBeat *beat, int64_t position);

/// Block thread, before each block and as soon as one waits.
void switches_deliver(Switches *switches, Looper *looper, Autopilot *pilot);

/// Block thread, with each block of input. Acts on what waited for a note or for time to pass.
void switches_watch(Switches *switches, Looper *looper, Autopilot *pilot,
                    const float *const sources[], size_t count);

/// Block thread. Whether a waiting press, or a quantised press or release of `loop` still lies
/// after `position`.
bool switches_are_armed(const Switches *switches, int loop, int64_t position);
