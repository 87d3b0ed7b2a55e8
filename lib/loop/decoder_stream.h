// SPDX-License-Identifier: MIT
// What the decoder makes of a loop as it goes: a prediction, a frozen sound, or the input. Such a
// sound has no lap to read ahead in, so its last few seconds are kept, and speed, reverse and hold
// work on those. Only making and clearing allocate; in between it belongs to the block thread.
#pragma once

#include "loop/core/interpolator.h"
#include "loop/core/sizes.h"
#include "loop/core/waveform.h"

/// How a block is to be heard.
typedef struct {
  float share; ///< Which it fades toward.
  float gain;  ///< At the block's end.
  double speed;
  int64_t lap; ///< Samples.
  bool hold;
  StereoWidth width; ///< For a mono codec.
  int channels;      ///< Of the output.
} StreamPlaying;

typedef struct {
  Waveform ring;
  float *scratch;
  int64_t written;    ///< Samples since it began.
  double head;        ///< The one that is read next,
  double speed;       ///< and how fast it was moving.
  float share;        ///< From 0 to 1: how far it is faded in.
  float repeated;     ///< From 0 to 1: how far it repeats itself.
  StreamPlaying last; ///< Of the block before.
} DecoderStream;

DecoderStream stream_make(const LooperSizes *sizes);
void stream_clear(DecoderStream *stream);

/// Takes a block from the decoder, [channel][sample], and adds a block to `outputs`.
void stream_play(DecoderStream *stream, const LooperSizes *sizes, const float *decoded,
                 const StreamPlaying *playing, Interpolator *interpolator, float *const outputs[]);

/// Near a quarter sine: the two sides of a fade are unrelated in phase, so they add in power.
static inline float stream_gain(float share) {
  return share * (1.5F - 0.5F * share * share);
}
