// SPDX-License-Identifier: MIT
// What is asked for now and happens later: a change of section, a quantised mute, and the fades
// with the stop at their end. This declares their addresses. Control thread.
//
// A cue waits here until shortly before it is due, so that it can be called off and follows a
// change of tempo. Only then does it go to the looper, as stops and restarts at an exact frame.
#pragma once

#include "engine/block/switches.h"
#include "engine/callback/fades.h"
#include "engine/callback/outgoing.h"

typedef struct Cues Cues;

/// All borrowed for the life of the cues.
typedef struct {
  Controls *controls; ///< Gets each loop's `mute` address, and what the mixer needs to know of it.
  Switches *switches;
  Fades *fades;
  Outgoing *outgoing;
  const Tempo *tempo;
  const Timeline *timeline;
  int codec_rate;
} CuesParts;

Cues *cues_new(ParamTable *table, const CuesParts *parts);
void cues_free(Cues *cues);

/// Every few milliseconds. `loops` were read at the looper's `position`. `latency` is the frames
/// from a command to the soonest that it is heard.
void cues_poll(Cues *cues, const LoopReading loops[], int64_t position, int latency);

/// A loop has a new take, so it joins the section that is playing and returns to full level.
void cues_note_take(Cues *cues, int loop);

/// Just before a scene is restored. Fades the present loops out, and the scene's in. Takes over
/// `laps`, which are copies of the present loops' laps at the looper's rate, or have no channels.
void cues_crossfade(Cues *cues, Waveform laps[LOOPER_MAX_LOOPS], double seconds);
