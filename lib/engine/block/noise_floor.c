// SPDX-License-Identifier: MIT
#include "engine/block/noise_floor.h"

#include <math.h>

enum {
  STRETCH_HOPS = 20,     ///< 100 ms, which holds whole cycles of both 50 and 60 Hz.
  STEADY_STRETCHES = 10, ///< A string that rings for this many falls by more than STEADY_RANGE.
  FIRST_STRETCHES = 3,   ///< A sound that was there from the start needs only this many.
};
static const float STEADY_RANGE = 1.8F;   // 2.5 dB
static const float LOUDEST_NOISE = 1e-3F; // -30 dB. A steady sound above it is a drone.

static void finish_stretch(NoiseFloor *noise) {
  if (fmaxf(noise->most, noise->sum) > STEADY_RANGE * fminf(noise->least, noise->sum)) {
    noise->has_changed |= noise->steady > 0;
    noise->steady = 0;
    noise->least = noise->most = noise->sum;
    noise->steady_peak = 0;
  }
  noise->steady += noise->steady < STEADY_STRETCHES;
  noise->least = fminf(noise->least, noise->sum);
  noise->most = fmaxf(noise->most, noise->sum);
  noise->steady_peak = fmaxf(noise->steady_peak, noise->peak);
  const bool is_noise =
      noise->steady >= (noise->has_changed ? STEADY_STRETCHES : FIRST_STRETCHES) &&
      noise->most <= LOUDEST_NOISE * STRETCH_HOPS;
  noise->power = is_noise ? noise->steady_peak : fminf(noise->power, noise->peak);
}

void noise_floor_hear(NoiseFloor *noise, float power) {
  noise->sum += power;
  noise->peak = fmaxf(noise->peak, power);
  if (++noise->hops == STRETCH_HOPS) {
    finish_stretch(noise);
    noise->hops = 0;
    noise->sum = noise->peak = 0;
  }
}
