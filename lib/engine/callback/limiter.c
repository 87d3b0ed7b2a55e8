// SPDX-License-Identifier: MIT
#include "engine/callback/limiter.h"

#include "engine/samples.h"

#include <stdbool.h>

// A peak is held for longer than a cycle of the lowest note, so that the gain does not ripple with
// the waveform.
static const double HOLD_SECONDS = 0.03;
static const double RELEASE_SECONDS = 0.15;
// The peaks of a steady note fall between samples, and so differ a little.
static const float SAME_PEAK = 0.99F;

Limiter limiter_make(int sample_rate) {
  return (Limiter){
      .envelope = LIMITER_KNEE,
      .release = (float)exp(-1 / (RELEASE_SECONDS * sample_rate)),
      .hold = (int)(HOLD_SECONDS * sample_rate),
  };
}

// The curve leaves the knee at slope 1 and bends toward the ceiling.
float limiter_gain(const Limiter *limiter) {
  const float room = LIMITER_CEILING - LIMITER_KNEE;
  const float over = limiter->envelope - LIMITER_KNEE;
  return over > 0 ? (LIMITER_KNEE + room * over / (room + over)) / limiter->envelope : 1;
}

// The inputs treat a level over +36 dB as garbage. Here it can be real sound, with every gain
// turned up, so only far larger values are silenced.
static void make_finite(float *samples, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    const float size = fabsf(samples[i]);
    samples[i] = size > 1e-20F && size < 1e6F ? samples[i] : 0;
  }
}

static void follow(Limiter *limiter, float peak) {
  if (peak >= SAME_PEAK * limiter->envelope) {
    limiter->envelope = fmaxf(limiter->envelope, peak);
    limiter->held = 0;
  } else if (limiter->held < limiter->hold) {
    limiter->held++;
  } else {
    limiter->envelope = fmaxf(limiter->envelope * limiter->release, fmaxf(peak, LIMITER_KNEE));
  }
}

void limiter_process(Limiter *limiter, float *left, float *right, size_t frames) {
  make_finite(left, frames);
  bool idle = limiter->envelope <= LIMITER_KNEE && samples_peak(left, frames) <= LIMITER_KNEE;
  if (right) {
    make_finite(right, frames);
    idle = idle && samples_peak(right, frames) <= LIMITER_KNEE;
  }
  for (size_t i = 0; i < frames && !idle; i++) {
    follow(limiter, fmaxf(fabsf(left[i]), right ? fabsf(right[i]) : 0));
    const float gain = limiter_gain(limiter);
    left[i] *= gain;
    if (right) {
      right[i] *= gain;
    }
  }
}
