// SPDX-License-Identifier: MIT
#include "engine/block/pacer.h"

#include <math.h>

static const double MOST_MARGIN_SECONDS = 0.1;
static const double SILENT_PATIENCE_SECONDS = 2;
static const double FIRST_PATIENCE_SECONDS = 8;
static const double MOST_PATIENCE_SECONDS = 128;
static const double STRAIN_MEMORY_SECONDS = 2;
static const double STRAIN_LIMIT = 4;
static const double FIRST_REST_SECONDS = 2;
static const double MOST_REST_SECONDS = 64;
// If overload returns this soon after shedding ended, the next shedding lasts twice as long.
static const double RELAPSE_SECONDS = 10;

static int64_t larger(int64_t a, int64_t b) {
  return a > b ? a : b;
}

static int64_t smaller(int64_t a, int64_t b) {
  return a < b ? a : b;
}

int64_t pacer_whole_periods(int64_t frames, int64_t period) {
  return larger((frames + period - 1) / period, 1) * period;
}

static int64_t whole_periods(const Pacer *pacer, int64_t frames) {
  return pacer_whole_periods(frames, pacer->period);
}

static int64_t least_margin(const Pacer *pacer) {
  return whole_periods(pacer, pacer->config.least);
}

static int64_t most_margin(const Pacer *pacer) {
  const int64_t most = (int64_t)(MOST_MARGIN_SECONDS * pacer->config.rate);
  return pacer->config.fixed
             ? least_margin(pacer)
             : larger(least_margin(pacer) + pacer->period, whole_periods(pacer, most));
}

// The margin that covers a block which `took` so long. Every block takes one period, and a quarter
// is added to the rest.
static int64_t safe_margin(const Pacer *pacer, int64_t took) {
  const int64_t periods = whole_periods(pacer, took) / pacer->period;
  const int64_t margin = (periods + (periods - 1) / 4) * pacer->period;
  return smaller(larger(margin, least_margin(pacer)), most_margin(pacer));
}

Pacer pacer_make(const PacerConfig *config, int64_t period) {
  Pacer pacer = {.config = *config, .patience = FIRST_PATIENCE_SECONDS, .phase = RELAPSE_SECONDS};
  pacer_set_period(&pacer, period);
  return pacer;
}

void pacer_set_period(Pacer *pacer, int64_t period) {
  if (period != pacer->period) {
    pacer->period = period;
    pacer->margin = least_margin(pacer);
    pacer->slowest = 0;
    pacer->calm = 0;
  }
}

// The margin at most doubles, so that one long stall does not raise it to its limit.
static void raise_margin(Pacer *pacer, int64_t took) {
  const int64_t step = whole_periods(pacer, pacer->margin * 2);
  pacer->margin = larger(pacer->margin, smaller(safe_margin(pacer, took), step));
  if (pacer->lowered) {
    pacer->patience = fmin(2 * pacer->patience, MOST_PATIENCE_SECONDS);
  }
  pacer->lowered = false;
  pacer->slowest = 0;
  pacer->calm = 0;
}

static void review_margin(Pacer *pacer, bool silent) {
  if (pacer->calm < (silent ? SILENT_PATIENCE_SECONDS : pacer->patience)) {
    return;
  }
  const int64_t safe = safe_margin(pacer, pacer->slowest);
  const bool worth_a_dip = safe <= pacer->margin * 3 / 4 || safe == least_margin(pacer);
  if (safe < pacer->margin && (silent || worth_a_dip)) {
    pacer->margin = safe;
    pacer->lowered = !silent;
  } else if (pacer->margin == least_margin(pacer)) {
    pacer->patience = fmax(pacer->patience / 2, FIRST_PATIENCE_SECONDS);
  }
  pacer->slowest = 0;
  pacer->calm = 0;
}

static void review_shedding(Pacer *pacer, int64_t took, bool late) {
  const bool hopeless = took > pacer->config.rate + pacer->margin;
  const bool strained = pacer->strain > STRAIN_LIMIT && took > most_margin(pacer);
  if (!pacer->shedding && (hopeless || strained)) {
    const bool relapse = pacer->phase < RELAPSE_SECONDS;
    pacer->rest = relapse ? fmin(2 * pacer->rest, MOST_REST_SECONDS) : FIRST_REST_SECONDS;
    pacer->shedding = true;
    pacer->phase = 0;
  } else if (pacer->shedding && !late && pacer->phase >= pacer->rest) {
    pacer->shedding = false;
    pacer->phase = 0;
    pacer->strain =
        STRAIN_LIMIT - 1; // Just under the limit, so that shedding returns soon if it is needed.
  }
}

void pacer_note_block(Pacer *pacer, int64_t took, bool silent) {
  const double seconds = (double)pacer->config.block / pacer->config.rate;
  const bool late = took > pacer->margin;
  // The blocks that wait behind a late one are late too. They count only if the delay has grown.
  const bool fell_behind = late && took >= pacer->previous;
  pacer->previous = took;
  pacer->strain = pacer->strain * exp(-seconds / STRAIN_MEMORY_SECONDS) + fell_behind;
  pacer->phase += seconds;
  if (fell_behind) {
    raise_margin(pacer, took);
  } else if (!late && !pacer->shedding) {
    pacer->slowest = larger(pacer->slowest, took);
    pacer->calm += seconds;
    review_margin(pacer, silent);
  }
  review_shedding(pacer, took, late);
}
