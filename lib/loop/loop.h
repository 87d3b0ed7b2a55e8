// SPDX-License-Identifier: MIT
// One loop of a looper, for the files of this folder. Each stage of its chain has a part of its
// own, which only the file that it names may change. It belongs to the block thread.
#pragma once

#include "loop/core/splicer.h"
#include "loop/decoder_stream.h"
#include "loop/looper.h"
#include "loop/tone.h"
#include "loop/undo.h"

/// What the switches have made of it: looper_commands.c and looper_overdub.c.
typedef struct {
  Ring *commands;
  UndoStack undo;
  LoopState
      taking;      ///< LOOP_RECORDING or LOOP_OVERDUBBING; else LOOP_EMPTY, as it takes nothing in.
  int input;       ///< Of that take or overdub,
  int64_t pressed; ///< and the position of its press.
  Version *overdub; ///< Held, while it is under way. It plays in place of the present version.
  int64_t stops_at; ///< A position; INT64_MAX while it plays on, and INT64_MIN once it has stopped.
  int64_t led[LOOPER_MAX_LOOPS]; ///< Samples of the take under way in which each loop followed it.
  MotionLog motions;
  int64_t motions_offset; ///< Added to the places that are logged, since a multiply moves the top.
} LoopSwitching;

/// What a loop's decoder is being given.
typedef enum { FEED_NOTHING, FEED_INPUT, FEED_LOOP } DecoderFeed;

/// What its algorithm makes of each block: looper_generate.c.
typedef struct {
  Generated latest;
  uint64_t stepped; ///< The version that has been stepped up to this block with no break, or 0.
  uint64_t sounded; ///< The version that the latents are from, or 0.
  int64_t glide;    ///< Samples until the decoder has been eased over to them.
  DecoderFeed feed;
  int64_t fed; ///< Samples since the feed changed.
} LoopGenerator;

/// How the lap is read: transport.c.
typedef struct {
  Splicer splicers[LOOPER_MAX_CHANNELS];
  Interpolator interpolator;
  bool sounded;         ///< Since it began to play.
  int64_t opened_until; ///< The position up to which looper_open() has given its sound.
} LoopTransport;

typedef struct {
  size_t index;
  LoopControls controls;
  const Algorithm *algorithm; ///< For its next fit.
  LoopSwitching switching;
  LoopGenerator generator;
  LoopTransport transport;
  DecoderStream stream;
  LoopTone tone;
  int64_t stereo_until; ///< The position up to which both channels are made: looper_sound.c.
  float level;          ///< This and the next are smoothed for looper_readings.c.
  float pulls[LOOPER_MAX_LOOPS];
} Loop;

/// The version of the present undo step; null if that is empty.
static inline Version *loop_present(const Loop *loop) {
  return loop->switching.undo.steps[loop->switching.undo.present];
}

static inline LoopState loop_state(const Loop *loop) {
  const LoopSwitching *switching = &loop->switching;
  return switching->taking != LOOP_EMPTY    ? switching->taking
         : !loop_present(loop)              ? LOOP_EMPTY
         : switching->stops_at == INT64_MIN ? LOOP_STOPPED
                                            : LOOP_PLAYING;
}

/// The version that sounds, or null.
static inline Version *loop_playing(const Loop *loop) {
  const LoopState state = loop_state(loop);
  return state == LOOP_OVERDUBBING ? loop->switching.overdub
         : state == LOOP_PLAYING   ? loop_present(loop)
                                   : NULL;
}

/// Negative for backward.
static inline double loop_speed(const Loop *loop) {
  return loop->controls.reverse ? -loop->controls.speed : loop->controls.speed;
}

enum { LOOP_MOST_VERSIONS = LOOPER_UNDO_STEPS + 2 };

/// Lists all the versions that it could play, and returns how many there are.
static inline size_t loop_versions(const Loop *loop, Version *versions[LOOP_MOST_VERSIONS]) {
  size_t count = 0;
  for (int step = 0; step <= loop->switching.undo.last; step++) {
    versions[count] = loop->switching.undo.steps[step];
    count += versions[count] != NULL;
  }
  versions[count] = loop->switching.overdub;
  return count + (versions[count] != NULL);
}
