// SPDX-License-Identifier: MIT
// A stereo phase vocoder with four frames overlapping. The work on each frame is cut into steps
// that are spread evenly over a hop, and the sides are staggered, so that no callback spikes.
#pragma once

#include "fx/dsp/shape.h"
#include "fx/effect_type.h"

enum { VOCODER_OVERLAP = 4 };

/// One frame of one side. Phases are in cycles, and belong to the start of the window.
typedef struct {
  size_t side;
  size_t bins;
  float *magnitudes;        ///< A sine of peak 1 gives about 1.
  const float *frequencies; ///< In bins, and within 2 of the bin's own number.
  const float *heard_phases;
  float *played_phases; ///< Those of the frame before, for the transform to move on.
} Spectrum;

/// The phase of a partial one frame later.
static inline float vocoder_advance(float phase, float frequency) {
  return phase + shape_wrap(frequency / VOCODER_OVERLAP);
}

typedef struct {
  size_t size;     ///< Frames in a window at 44.1 and 48 kHz; other rates keep its duration.
  double pedestal; ///< Height of the window's ends: 0 for Hann, 0.08 for Hamming.
  bool scattered;  ///< Starts from random phases, since bins that move in step would buzz.
  void (*transform)(void *context, const Spectrum *spectrum); ///< Edits it, in the callback.
  void *context;
} VocoderDesign;

typedef struct Vocoder Vocoder;

/// Not for real-time threads. Lives in the setup's memory.
Vocoder *vocoder_new(const VocoderDesign *design, const FxSetup *setup);
size_t vocoder_bins(const Vocoder *vocoder);
size_t vocoder_hop(const Vocoder *vocoder);

/// Once a tick. At a width of 0 both sides give the same sound, made from their mean; at 1 each
/// gives its own.
void vocoder_set_width(Vocoder *vocoder, float width);

/// Works in place, with a delay of one and a half windows.
void vocoder_process(Vocoder *vocoder, float *const audio[FX_SIDES], size_t frames);
