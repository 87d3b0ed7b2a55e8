// SPDX-License-Identifier: MIT
#include "engine/callback/fades.h"

#include "base/mem.h"
#include "base/triple_buffer.h"
#include "engine/callback/fader.h"

#include <stdlib.h>

static const float SILENCE = 1e-6F;

typedef struct {
  TripleBuffer *plans;
  // The callback's.
  Fader gain;
  double last_over; ///< The `over` of the plan after which the loop has sounded again.
  bool was_silent;
} LoopFade;

struct Fades {
  int smoothing; ///< Frames.
  LoopFade loops[LOOPER_MAX_LOOPS];
};

Fades *fades_new(int sample_rate) {
  Fades *fades = mem_new_resident(1, sizeof *fades);
  fades->smoothing = (int)(FADE_SMOOTHING_SECONDS * sample_rate);
  for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    fades->loops[loop].plans = triple_buffer_new(sizeof(FadePlan));
    fades_plan(fades, loop, &NO_FADE);
  }
  return fades;
}

void fades_free(Fades *fades) {
  for (int loop = 0; fades && loop < LOOPER_MAX_LOOPS; loop++) {
    triple_buffer_free(fades->loops[loop].plans);
  }
  free(fades);
}

void fades_plan(Fades *fades, int loop, const FadePlan *plan) {
  triple_buffer_write(fades->loops[loop].plans, plan);
}

float fade_plan_level(const FadePlan *plan, double frame) {
  if (frame >= plan->end) {
    return plan->to;
  }
  const double done = frame > plan->start ? (frame - plan->start) / (plan->end - plan->start) : 0;
  return plan->from + (plan->to - plan->from) * (float)done;
}

float fade_plan_gain(const FadePlan *plan, double frame) {
  const float level = fade_plan_level(plan, frame);
  return plan->is_crossfade ? equal_power_gain(level) : level * level;
}

void fades_process(Fades *fades, int loop, int64_t first, Stereo sound, float *gains,
                   size_t frames) {
  LoopFade *fade = &fades->loops[loop];
  const FadePlan *plan = triple_buffer_read(fade->plans);
  if (plan->over != fade->last_over) {
    const bool silent =
        fmaxf(samples_peak(sound[0], frames), samples_peak(sound[1], frames)) < SILENCE;
    if ((double)first >= plan->over && !silent) {
      fade->last_over = plan->over;
      // A loop that starts out of silence keeps its attack.
      fade->gain.started = !fade->was_silent;
    }
    fade->was_silent = silent;
  }
  const float gain = plan->over == fade->last_over ? 1 : fade_plan_gain(plan, (double)first);
  fader_aim(&fade->gain, gain, fades->smoothing);
  fader_fill(&fade->gain, gains, frames);
}
