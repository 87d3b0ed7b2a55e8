// SPDX-License-Identifier: MIT
// What is asked for now and happens later: a change of section, a quantised mute, and the fades
// with the stop at their end. This declares their addresses. Control thread.
//
// A cue waits here until shortly before it is due, so that it can be called off and follows a
// change of tempo. Only then does it go to the looper, as stops and restarts at an exact frame.
#pragma once

#include "engine/block/switches.h"
#include "engine/callback/fades.h"

typedef struct Cues Cues;

/// All borrowed for the life of the cues.
typedef struct {
  Controls *controls; ///< Gets each loop's `mute` address, and what the mixer needs to know of it.
  Switches *switches;
  Fades *fades;
  const Tempo *tempo;
  const Timeline *timeline;
  int codec_rate;
} CuesParts;

Cues *cues_new(ParamTable *table, const CuesParts *parts);
void cues_free(Cues *cues);

/// Every few milliseconds. `latency` is the frames from a command to the soonest that it is heard.
void cues_poll(Cues *cues, const LoopReading loops[], int latency);

/// A loop has a new take, so it joins the section that is playing and returns to full level.
void cues_note_take(Cues *cues, int loop);

/// Fades a loop from `level` to full level between two input frames.
void cues_fade_in(Cues *cues, int loop, float level, double start, double end);
