// SPDX-License-Identifier: MIT
// Turns a hosted SoftStep's pressure sensors into switches and pressures.
//
// Some verdicts need a short wait, but a switch's edge always carries the time at which the foot
// moved. Times are seconds. The caller owns the struct; one thread at a time.
#pragma once

#include "midi/midi_settings.h"

#include <stdint.h>

enum {
  PADS_IN_ROW = 5,
  PAD_COUNT = 10,    ///< 0 to 4 are the near row, labelled 1 to 5; then 6, 7, 8, 9 and 0.
  SWITCH_COUNT = 14, ///< The pads, then the nav pad's left, right, up and down.
  PAD_SENSORS = 4,
};

typedef struct {
  int raw[PAD_SENSORS];
  int rest[PAD_SENSORS];  ///< What each reads with no foot on it.
  int first[PAD_SENSORS]; ///< Its first report while a frame is expected, or -1.
  int peak;               ///< Of the sum, during this press.
  bool down;              ///< As reported.
  bool touched;           ///< As the sensors now say.
  double touch_time;      ///< When `touched` last changed.
  double edge_time;       ///< When `down` last changed.
  double move_time;       ///< When a sensor last changed.
} Pad;

typedef struct {
  PadSettings settings;
  Pad pads[SWITCH_COUNT];
  bool expects_frame;
  int frame_sensors; ///< How many have reported since pads_expect_frame.
  double frame_time; ///< When the latest of them did.
} Pads;

typedef struct {
  int pad;
  bool down;
  double time;
} PadEdge;

void pads_init(Pads *pads, const PadSettings *settings);

/// Hosted mode opens with a frame of all sensors. If one comes, it is taken as their rest, so that
/// a stuck sensor, or a foot that is already there, presses nothing.
void pads_expect_frame(Pads *pads);

/// The switch that control change `cc` is a sensor of, or -1.
int pads_find(int cc);

/// The digit printed on a pad.
static inline int pads_label(int pad) {
  return (pad + 1) % PAD_COUNT;
}

/// Takes one sensor's value. Drain pads_next up to `time` both before and after.
void pads_sense(Pads *pads, int cc, int value, double time);

/// Takes the oldest edge that is certain by `now`; false if there is none.
bool pads_next(Pads *pads, double now, PadEdge *edge);

/// From 0 to 1, and 0 while the pad is up.
double pads_pressure(const Pads *pads, int pad);
