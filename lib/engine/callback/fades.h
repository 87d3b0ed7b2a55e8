// SPDX-License-Identifier: MIT
// The slow fade of each loop. The control thread plans it in output frames, and the callback turns
// the plan into gains.
#pragma once

#include "engine/samples.h"

#include <stdbool.h>
#include <stdint.h>

/// A gain that the plan changes at once takes this long to follow.
#define FADE_SMOOTHING_SECONDS 0.005

typedef struct Fades Fades;

/// The level moves from `from` to `to` between the frames `start` and `end`, and stays there. The
/// gain is its square, which sounds more even than a straight line.
typedef struct {
  double start, end;
  float from, to;
  /// From this frame on, the loop is back at full level as soon as it sounds. Until then its rack's
  /// tail stays silent too.
  double over;
  bool is_crossfade; ///< The gain is then equal_power_gain() of the level.
} FadePlan;

/// Two unrelated sounds with levels that add up to 1 keep a steady loudness under this gain.
static inline float equal_power_gain(float level) {
  return sinf((float)M_PI_2 * level);
}

static const FadePlan NO_FADE = {.from = 1, .to = 1};

/// Control thread, as are the next two. Every loop starts with NO_FADE.
Fades *fades_new(int sample_rate);
void fades_free(Fades *fades);
void fades_plan(Fades *fades, int loop, const FadePlan *plan);

/// Any thread. The level and the gain at a frame before the plan is `over`.
float fade_plan_level(const FadePlan *plan, double frame);
float fade_plan_gain(const FadePlan *plan, double frame);

/// Callback. Fills `gains` for a chunk of a loop's `sound` that starts at the frame `first`.
void fades_process(Fades *fades, int loop, int64_t first, Stereo sound, float *gains,
                   size_t frames);
