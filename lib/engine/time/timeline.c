// SPDX-License-Identifier: MIT
#include "engine/time/timeline.h"

#include <math.h>

static const double STANDSTILL_SECONDS = 0.2;

int64_t timeline_begin_cycle(Timeline *timeline, int frames, int longest, double time) {
  const int64_t first = timeline->claimed;
  timeline->epoch = time - (double)first / timeline->rate;
  timeline->period = longest > frames ? longest : frames;
  timeline->grain = longest > 0 ? 1 : (int)greatest_common_divisor(first, frames);
  timeline->claimed = first + frames;
  return first;
}

double timeline_frame_at(const Timeline *timeline, double time) {
  const double next = (double)timeline->claimed;
  const double frame = time > 0 ? (time - timeline->epoch) * timeline->rate : next;
  const double earliest = fmax(next - TIMELINE_MAX_PAST_SECONDS * timeline->rate, 0);
  return fmin(fmax(frame, earliest), next + timeline->period) + timeline->capture;
}

bool timeline_stands_still(const Timeline *timeline, double time) {
  return time > timeline->epoch + (double)timeline->claimed / timeline->rate + STANDSTILL_SECONDS;
}

double timeline_time_of(const Timeline *timeline, int64_t frame) {
  return timeline->epoch + (double)(frame - timeline->capture) / timeline->rate;
}
