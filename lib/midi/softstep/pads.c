// SPDX-License-Identifier: MIT
#include "midi/softstep/pads.h"

#include <math.h>
#include <stdlib.h>

enum { FIRST_PAD_CC = 40, FIRST_NAV_CC = 80, FRAME_MIN_SENSORS = 24, SENSOR_MAX = 127 };

static const double SCAN_SECONDS = 0.015;     // One scan of the sensors, and some to spare.
static const double FRAME_GAP_SECONDS = 0.04; // A longer silence ends a frame.

void pads_init(Pads *pads, const PadSettings *settings) {
  *pads = (Pads){.settings = *settings};
  for (int i = 0; i < SWITCH_COUNT; i++) {
    pads->pads[i] = (Pad){.first = {-1, -1, -1, -1}, .edge_time = -INFINITY};
  }
}

void pads_expect_frame(Pads *pads) {
  pads->expects_frame = true;
}

int pads_find(int cc) {
  if (cc < FIRST_PAD_CC || cc >= FIRST_NAV_CC + SWITCH_COUNT - PAD_COUNT) {
    return -1;
  }
  if (cc >= FIRST_NAV_CC) {
    return PAD_COUNT + cc - FIRST_NAV_CC;
  }
  // The numbers run through each column, far pad first.
  const int block = (cc - FIRST_PAD_CC) / PAD_SENSORS;
  return block / 2 + (block % 2 ? 0 : PADS_IN_ROW);
}

static int level_of(const Pad *pad) {
  int level = 0;
  for (int i = 0; i < PAD_SENSORS; i++) {
    level = pad->raw[i] - pad->rest[i] > level ? pad->raw[i] - pad->rest[i] : level;
  }
  return level;
}

static int sum_of(const Pad *pad) {
  int sum = 0;
  for (int i = 0; i < PAD_SENSORS; i++) {
    sum += pad->raw[i] - pad->rest[i];
  }
  return sum;
}

static bool are_neighbours(int a, int b) {
  if (a >= PAD_COUNT || b >= PAD_COUNT) {
    return a != b && a >= PAD_COUNT && b >= PAD_COUNT;
  }
  return a != b && abs(a % PADS_IN_ROW - b % PADS_IN_ROW) <= 1; // Diagonals too.
}

// A firm foot next door raises both thresholds in proportion.
static void judge(Pads *pads, int index, double time) {
  const PadSettings *settings = &pads->settings;
  double scale = 1;
  for (int other = 0; other < SWITCH_COUNT; other++) {
    if (are_neighbours(index, other)) {
      scale = fmax(scale, settings->leak * level_of(&pads->pads[other]) / settings->press);
    }
  }
  Pad *pad = &pads->pads[index];
  const bool touched = level_of(pad) >= scale * (pad->down ? settings->release : settings->press);
  if (touched != pad->touched) {
    pad->touched = touched;
    pad->touch_time = time;
  }
}

static void take_frame_as_rest(Pads *pads) {
  for (Pad *pad = pads->pads; pad < pads->pads + SWITCH_COUNT; pad++) {
    for (int i = 0; i < PAD_SENSORS; i++) {
      if (pad->first[i] >= 0) {
        pad->first[i] = pad->first[i] < pad->raw[i] ? pad->first[i] : pad->raw[i];
        pad->rest[i] = pad->first[i];
      }
    }
  }
}

static void follow_frame(Pads *pads, Pad *pad, int sensor, double time) {
  if (pads->frame_sensors >= FRAME_MIN_SENSORS && time > pads->frame_time + FRAME_GAP_SECONDS) {
    pads->expects_frame = false;
  } else if (pad->first[sensor] < 0) {
    pad->first[sensor] = pad->raw[sensor];
    pads->frame_time = time;
    if (++pads->frame_sensors >= FRAME_MIN_SENSORS) {
      take_frame_as_rest(pads);
    }
  }
}

void pads_sense(Pads *pads, int cc, int value, double time) {
  const int index = pads_find(cc);
  if (index < 0) {
    return;
  }
  Pad *pad = &pads->pads[index];
  const int sensor = index < PAD_COUNT ? cc % PAD_SENSORS : 0;
  if (value != pad->raw[sensor]) {
    pad->move_time = time;
  }
  pad->raw[sensor] = value;
  if (value < pad->rest[sensor]) {
    pad->rest[sensor] = value;
  }
  if (pads->expects_frame) {
    follow_frame(pads, pad, sensor, time);
  }
  if (sum_of(pad) > pad->peak) {
    pad->peak = sum_of(pad);
  }
  for (int i = 0; i < SWITCH_COUNT; i++) {
    judge(pads, i, time);
  }
}

// Whether what is left on a pad is too faint, and on too few sensors, to be a foot.
static bool has_residue(const Pad *pad, const PadSettings *settings) {
  int loaded = 0;
  int highest = 0;
  for (int i = 0; i < PAD_SENSORS; i++) {
    loaded += pad->raw[i] - pad->rest[i] >= settings->release;
    highest = pad->raw[i] > pad->rest[i] && pad->raw[i] > highest ? pad->raw[i] : highest;
  }
  if (!pad->down) {
    return highest > 0 && highest < settings->press;
  }
  return loaded == 1 && level_of(pad) < 2 * settings->press && 3 * sum_of(pad) <= pad->peak;
}

static double when_press_is_certain(const Pads *pads, const Pad *pad) {
  const PadSettings *settings = &pads->settings;
  const double debounce = settings->debounce / 1000;
  double wait = 0;
  if (pad->touch_time < pad->edge_time + debounce) {
    wait = debounce;
  } else if (level_of(pad) < settings->leak * SENSOR_MAX) {
    // It may be the leak of a stamp whose own sensors come later in the scan.
    wait = SCAN_SECONDS;
  }
  const double frame_end = pads->expects_frame ? pads->frame_time + FRAME_GAP_SECONDS : -INFINITY;
  return fmax(pad->touch_time + wait, frame_end);
}

// When the pad's state next changes if no sensor moves.
static double when_due(const Pads *pads, const Pad *pad) {
  const PadSettings *settings = &pads->settings;
  if (pad->touched == pad->down) {
    const bool stuck = settings->stuck > 0 && has_residue(pad, settings);
    return stuck ? pad->move_time + settings->stuck / 1000 : INFINITY;
  }
  if (pad->touched) {
    return when_press_is_certain(pads, pad);
  }
  return fmax(pad->touch_time + settings->settle / 1000,
              pad->edge_time + settings->debounce / 1000);
}

bool pads_next(Pads *pads, double now, PadEdge *edge) {
  for (;;) {
    int index = 0;
    double earliest = INFINITY;
    for (int i = 0; i < SWITCH_COUNT; i++) {
      const double due = when_due(pads, &pads->pads[i]);
      if (due < earliest) {
        earliest = due;
        index = i;
      }
    }
    if (!(earliest <= now) || isinf(earliest)) {
      return false;
    }
    Pad *pad = &pads->pads[index];
    if (pad->touched != pad->down) {
      pad->down = pad->touched;
      pad->edge_time = fmax(pad->touch_time, pad->edge_time);
      pad->peak = sum_of(pad);
      pads->expects_frame = false;
      *edge = (PadEdge){index, pad->down, pad->edge_time};
      judge(pads, index, earliest);
      return true;
    }
    for (int i = 0; i < PAD_SENSORS; i++) {
      pad->rest[i] = pad->raw[i];
    }
    judge(pads, index, pad->move_time);
  }
}

double pads_pressure(const Pads *pads, int pad) {
  const Pad *state = &pads->pads[pad];
  return state->down ? fmin(1, (double)sum_of(state) / pads->settings.full_pressure) : 0;
}
