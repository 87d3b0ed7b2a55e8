// SPDX-License-Identifier: MIT
#include "osc/schedule.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

bool osc_schedule_add(OscSchedule *schedule, const OscScheduled *item, Error *error) {
  size_t size = lo_message_length(item->message, item->address);
  if (schedule->count == OSC_MAX_SCHEDULED || schedule->bytes + size > OSC_MAX_SCHEDULED_BYTES) {
    return error_set(error, "too many messages wait for their time tags; send it nearer its time");
  }
  if (!schedule->items) {
    schedule->items = mem_new(OSC_MAX_SCHEDULED, sizeof *schedule->items);
  }
  size_t place = schedule->count++;
  for (; place > 0 && schedule->items[place - 1].tag <= item->tag; place--) {
    schedule->items[place] = schedule->items[place - 1];
  }
  // The serial form starts with the address, so one buffer serves as both copies.
  OscScheduled *copy = &schedule->items[place];
  *copy = *item;
  copy->address = mem_new(size, 1);
  lo_message_serialise(item->message, item->address, copy->address, &size);
  copy->message = lo_message_deserialise(copy->address, size, NULL);
  schedule->bytes += size;
  return true;
}

double osc_schedule_next(const OscSchedule *schedule) {
  return schedule->count > 0 ? schedule->items[schedule->count - 1].time : INFINITY;
}

OscScheduled osc_schedule_take(OscSchedule *schedule) {
  const OscScheduled item = schedule->items[--schedule->count];
  schedule->bytes -= lo_message_length(item.message, item.address);
  return item;
}

void osc_scheduled_clear(OscScheduled *item) {
  lo_message_free(item->message);
  free(item->address);
}

void osc_schedule_clear(OscSchedule *schedule) {
  for (size_t i = 0; i < schedule->count; i++) {
    osc_scheduled_clear(&schedule->items[i]);
  }
  free(schedule->items);
  *schedule = (OscSchedule){0};
}
