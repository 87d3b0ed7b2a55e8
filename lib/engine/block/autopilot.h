// SPDX-License-Identifier: MIT
// /auto: notes start and end takes with no switch, and the sound that is being played picks the
// loop to replace. Block thread. Positions are the looper's.
#pragma once

#include "engine/block/onset.h"
#include "loop/looper.h"

typedef enum { AUTO_PICK_NEAREST, AUTO_PICK_MIDDLE, AUTO_PICK_FURTHEST } AutoPick;

typedef struct {
  bool on;
  bool suspended; ///< /panic is on: drop the take under way, and start none.
  AutoPick pick;
  int source;      ///< One of the looper's inputs.
  float threshold; ///< RMS level.
  double length;   ///< Seconds that a take lasts at least, while the playing goes on.
  uint32_t spared; ///< A bit for each loop that it must leave alone.
} AutoControls;

typedef enum { AUTO_WAITING, AUTO_LISTENING, AUTO_RECORDING } AutoStage;

typedef struct {
  OnsetDetector onsets;
  int loops;
  AutoStage stage;
  int64_t start; ///< Of the take.
  int source;    ///< Of the take.
  int loop;      ///< Being recorded, or the last that was; negative before the first.
} Autopilot;

Autopilot autopilot_make(int loops, int sample_rate);

/// Before each block is processed, with that block of every source.
void autopilot_step(Autopilot *pilot, Looper *looper, const AutoControls *controls,
                    const float *const sources[], size_t count);

/// Before the player's own command for `loop`: a take under way there gives way to it.
void autopilot_yield(Autopilot *pilot, Looper *looper, const LooperCommand *command);

/// The loop to replace, or -1 if there is none. `distances` are negative for empty loops, which go
/// first. Bit n of `spared` rules loop n out; `last` is taken again only if no other can be.
int autopilot_pick(const float *distances, int loops, uint32_t spared, int last, AutoPick pick);
