// SPDX-License-Identifier: MIT
#include "performance/output_tap.h"

#include "base/mem.h"
#include "base/ring.h"

#include <stdatomic.h>
#include <stdlib.h>

enum { RING_FRAMES = 1 << 17, PIECE_FRAMES = 128 };

struct OutputTap {
  Ring *ring; // Made before `on` is first set.
  atomic_bool on;
  atomic_size_t lost;
};

OutputTap *output_tap_new(void) {
  return mem_new_resident(1, sizeof(OutputTap));
}

void output_tap_free(OutputTap *tap) {
  if (tap->ring) {
    ring_free(tap->ring);
  }
  free(tap);
}

static float sample_at(const float *samples, size_t frame) {
  return samples ? samples[frame] : 0;
}

void output_tap_write(OutputTap *tap, const EngineCycle *cycle) {
  const size_t frames = cycle->frames;
  for (size_t done = 0; done < frames && tap->on; done += PIECE_FRAMES) {
    HeardFrame piece[PIECE_FRAMES];
    const size_t count = frames - done < PIECE_FRAMES ? frames - done : PIECE_FRAMES;
    for (size_t i = 0; i < count; i++) {
      for (int side = 0; side < 2; side++) {
        piece[i].mix[side] = sample_at(cycle->out[side], done + i);
        piece[i].dry[side] = sample_at(cycle->dry[side], done + i);
        for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
          piece[i].loops[loop][side] = sample_at(cycle->loop_sides[loop][side], done + i);
        }
      }
    }
    if (!ring_write(tap->ring, piece, count)) {
      tap->lost += count;
    }
  }
}

void output_tap_turn(OutputTap *tap, bool on) {
  if (on && !tap->ring) {
    tap->ring = ring_new(RING_FRAMES, sizeof(HeardFrame));
  }
  if (on && !tap->on) {
    ring_read(tap->ring, NULL, ring_readable(tap->ring));
    tap->lost = 0;
  }
  tap->on = on;
}

size_t output_tap_read(OutputTap *tap, Bytes *frames) {
  for (size_t left = tap->ring ? ring_readable(tap->ring) : 0; left > 0;) {
    HeardFrame piece[PIECE_FRAMES];
    const size_t count = left < PIECE_FRAMES ? left : PIECE_FRAMES;
    ring_read(tap->ring, piece, count);
    bytes_put(frames, piece, count * sizeof *piece);
    left -= count;
  }
  return atomic_exchange(&tap->lost, 0);
}
