// SPDX-License-Identifier: MIT
#include "engine/time/beat_tracker.h"

#include <string.h>

static void fit_line(BeatTracker *tracker) {
  const double middle = (double)(tracker->count - 1) / 2;
  double mean = 0;
  double covariance = 0;
  double variance = 0;
  for (size_t i = 0; i < tracker->count; i++) {
    const double offset = (double)i - middle;
    const double time = tracker->times[i] - tracker->times[0];
    mean += time / (double)tracker->count;
    covariance += offset * time;
    variance += offset * offset;
  }
  tracker->interval = variance > 0 ? covariance / variance : 0;
  tracker->latest = tracker->times[0] + mean + middle * tracker->interval;
}

void beat_tracker_add(BeatTracker *tracker, double time, size_t memory, double max_gap) {
  if (tracker->count > 0 && time - tracker->times[tracker->count - 1] > max_gap) {
    tracker->count = 0;
  }
  if (tracker->count == memory) {
    memmove(tracker->times, tracker->times + 1, --tracker->count * sizeof *tracker->times);
  }
  tracker->times[tracker->count++] = time;
  fit_line(tracker);
}
