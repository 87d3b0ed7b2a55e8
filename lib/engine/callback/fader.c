// SPDX-License-Identifier: MIT
#include "engine/callback/fader.h"

void fader_aim(Fader *fader, float target, int frames) {
  if (!fader->started) {
    *fader = (Fader){.value = target, .target = target, .started = true};
  } else if (target != fader->target) {
    fader->target = target;
    fader->step = (target - fader->value) / (float)frames;
    fader->frames_left = frames;
  }
}

// The gain is computed from the target, so that rounding cannot make the move miss it.
static float advance(Fader *fader) {
  fader->value = fader->target - fader->step * (float)--fader->frames_left;
  return fader->value;
}

void fader_scale(Fader *fader, float *to, const float *from, size_t frames) {
  size_t i = 0;
  for (; i < frames && fader->frames_left > 0; i++) {
    to[i] = from[i] * advance(fader);
  }
  for (const float gain = fader->value; i < frames; i++) {
    to[i] = from[i] * gain;
  }
}

void fader_add(Fader *fader, float *to, const float *from, size_t frames) {
  size_t i = 0;
  for (; i < frames && fader->frames_left > 0; i++) {
    to[i] += from[i] * advance(fader);
  }
  for (const float gain = fader->value; i < frames; i++) {
    to[i] += from[i] * gain;
  }
}

void fader_fill(Fader *fader, float *gains, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    gains[i] = fader->frames_left > 0 ? advance(fader) : fader->value;
  }
}
