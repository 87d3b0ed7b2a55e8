// SPDX-License-Identifier: MIT
#include "fx/dsp/delay.h"

#include "fx/dsp/fx_memory.h"

#include <math.h>
#include <string.h>

void delay_init(Delay *delay, const FxSetup *setup, double longest_seconds) {
  delay->longest = ceil(longest_seconds * setup->rate) + DELAY_SHORTEST;
  delay->size = (size_t)delay->longest + 3;
  delay->next = 0;
  delay->samples = fx_memory_take(setup->memory, (delay->size + 3) * sizeof(float));
}

void delay_init_sides(Delay delays[FX_SIDES], const FxSetup *setup, double longest_seconds) {
  delay_init(&delays[0], setup, longest_seconds);
  delay_init(&delays[1], setup, longest_seconds);
}

// With the whole part of the time held, the samples lie side by side and the loop vectorises.
static void read_from_whole(const Delay *delay, double whole, double start, double end,
                            float *restrict output) {
  float wrapped[FX_TICK + 3];
  float unused = 0;
  const float *samples = delay_around(delay, whole, &unused);
  const size_t before_wrap = (size_t)(delay->samples + delay->size - samples);
  if (before_wrap < FX_TICK) {
    memcpy(wrapped, samples, before_wrap * sizeof(float));
    memcpy(wrapped + before_wrap, delay->samples, sizeof wrapped - before_wrap * sizeof(float));
    samples = wrapped;
  }
  const float fraction = (float)(start - whole);
  const float step = (float)(end - start) / FX_TICK;
  for (int i = 0; i < FX_TICK; i++) {
    output[i] = delay_cubic(samples + i, fraction + step * (float)i);
  }
}

void delay_read_tick(const Delay *delay, double start, double end, float output[FX_TICK]) {
  const double first_whole = (double)(size_t)start;
  const double last_whole = (double)(size_t)end;
  read_from_whole(delay, first_whole, start, end, output);
  if (last_whole != first_whole) {
    float later[FX_TICK];
    read_from_whole(delay, last_whole, start, end, later);
    const size_t crossing =
        (size_t)ceil(FX_TICK * (fmax(first_whole, last_whole) - start) / (end - start));
    memcpy(output + crossing, later + crossing, (FX_TICK - crossing) * sizeof(float));
  }
}

void delay_write_tick(Delay *delay, const float *samples, size_t stride) {
  if (delay->next < 3 || delay->next + FX_TICK >= delay->size) {
    for (size_t i = 0; i < FX_TICK; i++) {
      delay_write(delay, samples[i * stride]);
    }
    return;
  }
  for (size_t i = 0; i < FX_TICK; i++) {
    delay->samples[delay->next + i] = samples[i * stride];
  }
  delay->next += FX_TICK;
}
