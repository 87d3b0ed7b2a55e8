// SPDX-License-Identifier: MIT
#include "fx/dsp/echo.h"

#include "fx/dsp/shape.h"

void echo_process(void *state, float *const audio[FX_SIDES], size_t frames) {
  Echo *echo = state;
  for (size_t i = 0; i < frames; i++) {
    const float feedback = ramp_next(&echo->feedback);
    for (size_t side = 0; side < FX_SIDES; side++) {
      Delay *line = &echo->lines[side];
      const float wet = delay_read_linear(line, ramp_next_exact(&echo->times[side]));
      delay_write(line, shape_ceiling(audio[side][i] + feedback * wet));
      audio[side][i] = wet;
    }
  }
}
