// SPDX-License-Identifier: MIT
// Any bytes are an events file or a refusal, and events come out in order.
#include "base/text.h"
#include "fuzz/fuzz.h"
#include "gig/events.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Error error;
  char *text = text_decode(data, size, &error);
  EventList list = {0};
  if (text && events_parse(text, "fuzz", &list, &error)) {
    for (size_t i = 1; i < list.count; i++) {
      if (!(list.events[i - 1].time <= list.events[i].time)) {
        abort();
      }
    }
  }
  events_clear(&list);
  free(text);
  return 0;
}
