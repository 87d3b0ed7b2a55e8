// SPDX-License-Identifier: MIT
// The inside of the switches, which their two sides share.
#pragma once

#include "base/ring.h"
#include "engine/block/switches.h"

/// What crosses from the control thread to the block thread.
typedef struct {
  LooperAction action;
  int loop;
  int source;
  double at; ///< Here and in the grid and the bar: the looper's positions.
  Grid grid;
  double bar; ///< 0 with no tempo.
  bool follows_loop_1;
  bool cycles;           ///< It is the one switch going down, as a press, or up, as a release.
  double placed_at;      ///< Where it acts, if a count-in or a cue has decided that; otherwise 0.
  CapturedTake captured; ///< For a press that is a capture; otherwise its `end` is 0.
} Switch;

typedef struct {
  Hold hold;
  bool down;
  double ends_at; ///< Of a take that ends by itself; otherwise 0.
  double bar;
} Foot;

/// The latest press of a loop's one switch.
typedef struct {
  Switch press;
  LooperAction action; ///< That it stood for.
  bool held;           ///< It is still down, and may yet turn out to be a hold.
} CyclePress;

/// The block thread's share of a loop's switches.
typedef struct {
  Foot feet[LOOPER_INPUTS];
  int64_t armed_until;
  Switch awaited; ///< A press that waits for the first note,
  bool awaits;    ///< if there is one.
  CyclePress cycle;
} LoopSwitches;

struct Switches {
  const Controls *controls;
  const Tempo *tempo;
  const Timeline *timeline;
  Click *click;
  const Looper *looper;
  int codec_rate;
  Ring *waiting;

  // The control thread's.
  Param *record[LOOPER_MAX_LOOPS];
  Param *overdub[LOOPER_MAX_LOOPS];
  Param *multiply[LOOPER_MAX_LOOPS];
  int unnamed_source[LOOPER_MAX_LOOPS]; ///< Of a press that named no input, until its release.
  int64_t pressed_frame[LOOPER_MAX_LOOPS];
  int64_t sent_frame[LOOPER_MAX_LOOPS]; ///< Of the latest switch of any kind.
  unsigned restarts[LOOPER_MAX_LOOPS];
  LoopState states[LOOPER_MAX_LOOPS];

  // The block thread's.
  LooperBeat beat; ///< As of the last block.
  LoopSwitches loops[LOOPER_MAX_LOOPS];
  float peaks[LOOPER_INPUTS]; ///< Of the last few blocks.
};
