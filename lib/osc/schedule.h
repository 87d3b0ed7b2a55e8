// SPDX-License-Identifier: MIT
// Messages whose time tags are yet to come. Control thread.
#pragma once

#include "base/error.h"
#include "osc/peer.h"

enum {
  OSC_MAX_SCHEDULED = 4096,
  OSC_MAX_SCHEDULED_BYTES = 1 << 20,
  OSC_MAX_SECONDS_AHEAD = 3600,
};

typedef struct {
  double time; ///< Seconds on clock_now.
  double tag;  ///< As the sender wrote it, which gives the order.
  OscPeer sender;
  void *packet; ///< The message as it was sent, which whoever takes the item out frees.
  size_t size;
} OscScheduled;

/// Start from {0}, and end with osc_schedule_clear.
typedef struct {
  OscScheduled *items; ///< Latest first.
  size_t count;
  size_t bytes;
} OscSchedule;

/// Copies the item's packet. Equal tags keep their order.
bool osc_schedule_add(OscSchedule *schedule, const OscScheduled *item, Error *error);

/// The time of the first item, or infinity.
double osc_schedule_next(const OscSchedule *schedule);

/// Takes out the first item, of which there must be one.
OscScheduled osc_schedule_take(OscSchedule *schedule);

void osc_schedule_clear(OscSchedule *schedule);
