// SPDX-License-Identifier: MIT
// Decides how long a block may take before it is due (the margin), and when the machine cannot
// keep up at all (shedding). It only does arithmetic, on frames; one thread at a time.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  int rate;      ///< Hz.
  int64_t block; ///< Frames.
  int64_t least; ///< The margin that it starts from and returns to.
  bool fixed;    ///< The margin stays at `least`.
} PacerConfig;

typedef struct {
  PacerConfig config;
  int64_t period;
  int64_t margin; ///< A whole number of periods, since blocks are only collected that often.
  bool shedding;

  int64_t slowest;  ///< The slowest block since `calm` began.
  int64_t previous; ///< What the last block took.
  double calm;      ///< Seconds since a block was late or the margin was reviewed.
  double patience;  ///< Seconds of calm that it takes to lower the margin.
  bool lowered;     ///< The margin was lowered, and has not been raised since.
  double strain;    ///< A fading count of the blocks that fell further behind.
  double phase;     ///< Seconds since shedding began or ended.
  double rest;      ///< Seconds for which to shed.
} Pacer;

Pacer pacer_make(const PacerConfig *config, int64_t period);

/// Starts from the least margin again if the period has changed.
void pacer_set_period(Pacer *pacer, int64_t period);

/// After each block: `took` is the margin with which it would just have been in time. A change of
/// margin is heard as a short dip, so it is lowered sooner while the loops are `silent`.
void pacer_note_block(Pacer *pacer, int64_t took, bool silent);

/// `frames` rounded up to one period or more.
int64_t pacer_whole_periods(int64_t frames, int64_t period);
