// SPDX-License-Identifier: MIT
#include "osc/schedule.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

bool osc_schedule_add(OscSchedule *schedule, const OscScheduled *item, Error *error) {
  if (schedule->count == OSC_MAX_SCHEDULED ||
      schedule->bytes + item->size > OSC_MAX_SCHEDULED_BYTES) {
    return error_set(error, "too many messages wait for their time tags; send it nearer its time");
  }
  if (!schedule->items) {
    schedule->items = mem_new(OSC_MAX_SCHEDULED, sizeof *schedule->items);
  }
  size_t place = schedule->count++;
  for (; place > 0 && schedule->items[place - 1].tag <= item->tag; place--) {
    schedule->items[place] = schedule->items[place - 1];
  }
  schedule->items[place] = *item;
  schedule->items[place].packet = mem_copy(item->packet, item->size);
  schedule->bytes += item->size;
  return true;
}

double osc_schedule_next(const OscSchedule *schedule) {
  return schedule->count > 0 ? schedule->items[schedule->count - 1].time : INFINITY;
}

OscScheduled osc_schedule_take(OscSchedule *schedule) {
  const OscScheduled item = schedule->items[--schedule->count];
  schedule->bytes -= item.size;
  return item;
}

void osc_schedule_clear(OscSchedule *schedule) {
  for (size_t i = 0; i < schedule->count; i++) {
    free(schedule->items[i].packet);
  }
  free(schedule->items);
  *schedule = (OscSchedule){0};
}
