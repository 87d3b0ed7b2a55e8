// SPDX-License-Identifier: MIT
// What the files of this folder share. Control thread. Frames are input frames, which hold what the
// player did at the moment when the change is heard.
#pragma once

#include "engine/cues/cues.h"

/// How early a stop or restart goes to the looper, beyond the latency.
#define CUE_NOTICE_SECONDS 0.15

/// What a cue waits for. The values are the choices of /section/quantise and /mute/quantise.
typedef enum { CUE_AT_ONCE, CUE_ON_BEAT, CUE_ON_BAR, CUE_ON_LAP } CuePoint;

/// The choices of /loop/N/cue.
typedef enum { CUE_NONE, CUE_START, CUE_STOP, CUE_FADE_IN, CUE_FADE_OUT } CueKind;

typedef struct {
  bool waits;
  double after; ///< It happens on the first point from this frame on.
} Cue;

typedef struct {
  Param *section, *shown;
  const Param *stop;
  unsigned long stop_revision; ///< At the latest poll.
  LoopReading reading;
  Cue mute;
  FadePlan fade;
  bool stops;        ///< At the end of its fade. The looper has not been told yet.
  unsigned restarts; ///< The count of the switches when the fade was planned.
  CueKind sent;      ///< What the looper has been told for a change of section.
} LoopCues;

struct Cues {
  CuesParts parts;
  Param *section, *playing, *section_count, *section_point, *mute_point;
  Cue change;          ///< To the section that `section` names.
  int current;         ///< The section that new takes join.
  double change_frame; ///< Of the latest change that has gone to the looper.
  bool song_goes_on;   ///< That change stopped loops, and nothing has played or been stopped since.
  bool scene_arrives;  ///< Until the next poll, mutes are a scene's and do not wait.
  bool crossfade_begins; ///< Until the next poll, so that the scene which it brings in does not
                         ///< cancel it.
  int64_t position;      ///< The looper's, when the loops were read.
  int latency;           ///< Frames.
  LoopCues loops[LOOPER_MAX_LOOPS];
};

static inline double cues_now(const Cues *cues) {
  return timeline_frame_at(cues->parts.timeline, 0);
}

/// Frames from an output frame to the input frame at which the player hears it.
static inline double cues_round_trip(const Cues *cues) {
  return timeline_round_trip(cues->parts.timeline);
}

/// The latest frame for which a command must go to the looper now.
static inline double cues_horizon(const Cues *cues) {
  const Timeline *timeline = cues->parts.timeline;
  return cues_now(cues) + cues_round_trip(cues) + cues->latency +
         CUE_NOTICE_SECONDS * timeline->rate;
}

// loop_fades.c

void loop_fades_declare(Cues *cues, ParamTable *table);

/// Sends the stop at the end of a fade-out, and says what the fade is doing.
CueKind loop_fades_poll(Cues *cues, int loop);

/// Returns a fading loop to full level, once the sound that is already on its way has been played.
void loop_fades_cancel(Cues *cues, int loop);
