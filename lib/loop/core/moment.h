// SPDX-License-Identifier: MIT
// Describes sound in terms that owe nothing to the codec. A *moment* is about 21 ms of it, measured
// through a window four times as long. One thread at a time may use a meter; only making and
// freeing it allocate.
#pragma once

#include "loop/core/vector.h"
#include "loop/core/waveform.h"

enum { BANDS = 64, PITCH_CLASSES = 12, OCTAVES = 7, WINDOW_MOMENTS = 4 };
#define LOWEST_OCTAVE_EDGE_HZ 125.0 ///< Between the first two octaves.
#define BAND_ONE 4096.0F ///< A band of 1 in fixed point. It leaves room for a sum of products.

typedef struct {
  float bands[BANDS];           ///< The spectrum's outline, of length 1 at any level; 0 if silent.
  float classes[PITCH_CLASSES]; ///< The power of each pitch class, from A.
  float octaves[OCTAVES];       ///< The power in each octave; the outer two are open-ended.
  float power;
} Moment;

/// Also true for a blend of bands that is mostly silence.
static inline bool bands_are_silent(const float *bands) {
  return vector_dot(bands, bands, BANDS) < 0.4F;
}

typedef struct MomentMeter MomentMeter;

MomentMeter *moment_meter_new(int rate);
/// Accepts null.
void moment_meter_free(MomentMeter *meter);

/// The meter's own buffer of `*size` samples, to be filled before moment_measure().
float *moment_window(MomentMeter *meter, int64_t *size);
void moment_measure(MomentMeter *meter, Moment *moment);

/// Both at once, around sample `centre` of a mono waveform that is played in a loop.
void moment_measure_at(MomentMeter *meter, const Waveform *mono, int64_t centre, Moment *moment);
