// SPDX-License-Identifier: MIT
// A gain that moves to each new target in a straight line. Safe in the JACK callback.
#pragma once

#include <stdbool.h>
#include <stddef.h>

/// Start from {0}: the first target is then taken at once.
typedef struct {
  float value;
  float target;
  float step;
  int frames_left;
  bool started;
} Fader;

/// A changed target is reached `frames` from now.
void fader_aim(Fader *fader, float target, int frames);

/// Sets `to` to `from` times the gain, and moves on. `to` may be `from`.
void fader_scale(Fader *fader, float *to, const float *from, size_t frames);

/// Adds `from` times the gain to `to`, and moves on.
void fader_add(Fader *fader, float *to, const float *from, size_t frames);

/// Writes the gain itself, for use on several signals, and moves on.
void fader_fill(Fader *fader, float *gains, size_t frames);

static inline bool fader_rests_at(const Fader *fader, float value) {
  return fader->frames_left == 0 && fader->value == value;
}
