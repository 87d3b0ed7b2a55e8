// SPDX-License-Identifier: MIT
#include "engine/time/loop_tempo.h"

#include <math.h>

static const double USUAL_BPM = 110;
// How far a lap may be from whole bars at the tempo that was asked for, and at the present one.
static const double ASKED_SLACK = 0.04;
static const double PRESENT_SLACK = 0.002;

// The nearest whole number of bars, or 0 if it is further away than the fraction `slack`.
static double whole_bars(double bars, double slack) {
  return bars > 0 && fabs(round(bars) / bars - 1) <= slack ? round(bars) : 0;
}

static double count_quarters(const LoopTempo *tempo, double lap, double present_bpm) {
  const double bars_per_bpm = lap / (60 * tempo->rate * tempo->bar);
  double bars = whole_bars(tempo->asked_bpm * bars_per_bpm, ASKED_SLACK);
  if (bars == 0) {
    bars = whole_bars(present_bpm * bars_per_bpm, PRESENT_SLACK);
  }
  if (bars == 0) {
    const double aim = tempo->asked_bpm > 0 ? tempo->asked_bpm : USUAL_BPM;
    bars = exp2(fmax(round(log2(aim * bars_per_bpm)), 0));
  }
  while (bars / bars_per_bpm > TEMPO_MAX_BPM) {
    bars /= 2;
  }
  while (bars / bars_per_bpm < TEMPO_MIN_BPM) {
    bars *= 2;
  }
  return bars * tempo->bar;
}

static bool can_lead(const LoopReading *loop) {
  return loop->length > 0 && loop->lap > 0 && !loop->on_beat;
}

const LoopReading *loop_tempo_follow(LoopTempo *tempo, const LoopReading *loops, int count,
                                     double bar, double present_bpm) {
  const LoopReading *leader = &loops[tempo->leader];
  if (tempo->length > 0 && leader->state == LOOP_RECORDING) {
    return NULL; // The leading loop stays the leader while it is recorded again.
  }
  for (int loop = 0; loop < count && !can_lead(leader); loop++) {
    leader = &loops[loop];
  }
  if (!can_lead(leader)) {
    tempo->length = 0;
    return NULL;
  }
  tempo->leader = (int)(leader - loops);
  if (leader->length != tempo->length || bar != tempo->bar) {
    tempo->length = leader->length;
    tempo->bar = bar;
    tempo->quarters = count_quarters(tempo, leader->lap, present_bpm);
  }
  return leader;
}
