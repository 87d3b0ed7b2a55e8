// SPDX-License-Identifier: MIT
// The micro looper's sound, in stereo: it always records, and a capture loops the last few beats.
// Only micro_looper_new and micro_looper_free allocate; the rest belongs to the callback.
//
//   L = sample rate * 60 / bpm * beats       frames, ending at the press; F = min(64, L / 4)
//   w = (1 - cos(pi * d / F)) / 2, or 1      where d, the frames to the nearer end, is under F
//   y = x * (1 - mix) + buffer[start + position] * w * amplitude * mix
//
// The buffer is read with linear interpolation. L is at most 524287, which doubles above 48 kHz and
// again above 96 and 192 kHz. Playback stops at an amplitude under 0.001. Rate, decay and mix glide
// with a time constant of 10 ms. Levels are the louder side's, smoothed by 0.01 a sample, and are
// published 60 times a second. tests/fx/test_micro.c holds the output to the equations within 1e-6.
//
// Beyond FolioDSP's design:
//
// - The source passes whole while nothing plays, whatever the mix. It leaves and returns with the
//   same 64-frame cosine, which also fades a pass that is cut short.
// - A loop lasts for ever: the recording buffer wraps round without overwriting it.
// - Backwards, a loop starts at its far end. From position 0 it would wrap at once, and a reversed
//   one-shot would be silent.
// - The choice of source, retrigger, stop and the shared tempo are additions.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MICRO_DIVISIONS = 8, MICRO_MAX_ITERATION = 255 };

typedef enum { MICRO_ONE_SHOT, MICRO_LOOP, MICRO_GATE, MICRO_STUTTER } MicroMode;

typedef struct {
  double bpm;
  int division; ///< From 0, a sixteenth of a beat, doubling up to eight beats.
  MicroMode mode;
  double rate;  ///< -4 to 4.
  double decay; ///< 0 to 1.
  double mix;   ///< 0 to 1.
} MicroControls;

typedef struct {
  double input_level, output_level;
  bool looping;
  double progress; ///< 0 to 1.
  int iteration;
  double rate;
} MicroReadings;

typedef enum {
  MICRO_PRESS,     ///< Capture rises.
  MICRO_RELEASE,   ///< Capture falls.
  MICRO_RETRIGGER, ///< Plays the last capture again from its start.
  MICRO_STOP,
} MicroEvent;

typedef struct MicroLooper MicroLooper;

/// `rate` is in Hz.
MicroLooper *micro_looper_new(double rate);
void micro_looper_free(MicroLooper *looper);

/// Takes effect at the next frame.
void micro_looper_send(MicroLooper *looper, MicroEvent event);

/// Works in place on frames that are finite.
void micro_looper_process(MicroLooper *looper, const MicroControls *controls, float *left,
                          float *right, size_t frames);

MicroReadings micro_looper_readings(const MicroLooper *looper);
