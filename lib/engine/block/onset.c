// SPDX-License-Identifier: MIT
#include "engine/block/onset.h"

#include <math.h>

static const double HOP_SECONDS = 0.005;
static const double SHORTEST_NOTE_SECONDS = 0.1;
// Power falls this much each hop: slowly enough to bridge the ripple of a low note or a chord.
static const float PEAK_FALL = 0.95F;
static const float JUMP = 2.5F; // 4 dB
static const float OVER_NOISE = 2.5F;
static const float HELD = 1.0F / 16;

OnsetDetector onset_make(int sample_rate) {
  return (OnsetDetector){
      .last_onset = -sample_rate,
      .rate = sample_rate,
      .hop = (int)(HOP_SECONDS * sample_rate),
  };
}

static bool finish_hop(OnsetDetector *detector, float threshold) {
  const float power = detector->sums[0] / (float)detector->hop;
  noise_floor_hear(&detector->noise, power);
  detector->silence = fmaxf(threshold * threshold, OVER_NOISE * detector->noise.power);
  bool jumped = false;
  for (int band = 0; band < 2; band++) {
    jumped = jumped || detector->sums[band] > JUMP * detector->recent[band];
    detector->recent[band] = fmaxf(detector->sums[band], PEAK_FALL * detector->recent[band]);
    detector->sums[band] = 0;
  }
  if (!(power > detector->silence)) {
    return false;
  }
  detector->loudest = fmaxf(detector->loudest, power);
  detector->last_held =
      power >= HELD * detector->loudest ? detector->position : detector->last_held;
  // The note is dated one hop early, since its attack may have begun too softly to count.
  const int64_t start = detector->position - 2 * (int64_t)detector->hop;
  const double gap = SHORTEST_NOTE_SECONDS * detector->rate;
  const bool swelled = (double)(detector->position - detector->last_sound) > 5 * gap;
  detector->last_sound = detector->position;
  if (!(jumped || swelled) || (double)(start - detector->last_onset) < gap) {
    return false;
  }
  detector->last_onset = start > 0 ? start : 0;
  return true;
}

bool onset_listen(OnsetDetector *detector, const float *samples, size_t count, float threshold) {
  bool found = false;
  for (size_t i = 0; i < count; i++) {
    const float slope = samples[i] - detector->previous;
    detector->previous = samples[i];
    detector->sums[0] += samples[i] * samples[i];
    detector->sums[1] += slope * slope;
    if (++detector->position % detector->hop == 0) {
      found = finish_hop(detector, threshold) || found;
    }
  }
  return found;
}
