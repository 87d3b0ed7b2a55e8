// SPDX-License-Identifier: MIT
#include "io/hand_back.h"

#include "base/clock.h"

#include <unistd.h>

bool hand_back(Sequencer *sequencer, SoftStepDriver *driver) {
  driver_leave(driver);
  bool taken = true;
  for (;;) {
    while (clock_now() < driver_ready_time(driver)) {
      usleep(1000);
    }
    DriverMessage message;
    if (!driver_next(driver, NULL, clock_now(), &message)) {
      break;
    }
    taken &= sequencer_send(sequencer, message.bytes, message.size);
  }
  sequencer_close_output(sequencer);
  return taken;
}
