// SPDX-License-Identifier: MIT
// Plays the old song while a new one crossfades in. The looper holds one song at a time, so the old
// loops go on from copies of their laps, at the gain and pan that they had.
#pragma once

#include "engine/samples.h"
#include "loop/core/waveform.h"

typedef struct {
  Waveform lap; ///< Owned. It has no channels if the loop is silent.
  double place; ///< The sample of the lap that is due at the output frame `start`.
  double step;  ///< Samples for each frame; below 0 in reverse.
  float gain, pan;
} OutgoingLoop;

typedef struct {
  double start, end; ///< Output frames.
  OutgoingLoop loops[LOOPER_MAX_LOOPS];
} OutgoingSong;

typedef struct Outgoing Outgoing;

/// Control thread, as are the next three.
Outgoing *outgoing_new(int sample_rate);
void outgoing_free(Outgoing *outgoing);

/// Takes over the laps.
void outgoing_play(Outgoing *outgoing, const OutgoingSong *song);

/// Frees the songs that have ended.
void outgoing_poll(Outgoing *outgoing);

/// Callback. Adds a chunk that starts at the frame `first` to each loop's `ports`, and to `mix`
/// with its pan.
void outgoing_process(Outgoing *outgoing, int64_t first, Stereo ports[], Stereo mix, size_t frames);
