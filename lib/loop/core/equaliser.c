// SPDX-License-Identifier: MIT
#include "loop/core/equaliser.h"

#include "loop/core/sizes.h"

static const float GLIDE_SECONDS = 0.03F;
enum { EDGES = OCTAVES - 1, SHELVES = EDGES / 2, STEP = 256 };
_Static_assert(EDGES % 2 == 0 && SHELVES <= sizeof(Quad) / sizeof(float),
               "half the shelves fill the lanes of one vector");

// High shelves in series, one to a lane, as state-variable filters (Simper), which stay calm while
// their gains move.
typedef struct {
  Quad a1, a2, a3;
  Quad root; // Of the gain,
  Quad step; // and how that moves with each sample.
  Quad states[2];
} Shelves;

static const float DAMPING = (float)M_SQRT2;

// Those from edge `first` on, gliding from the levels of `before` in `count` samples.
static Shelves shelves_make(const Equaliser *before, const float *levels, int first, size_t count,
                            int rate) {
  Shelves shelves = {0};
  for (int lane = 0; lane < SHELVES; lane++) {
    const int edge = first + lane;
    const float hz = ldexpf(LOWEST_OCTAVE_EDGE_HZ, edge);
    const float root = expf(0.5F * (before->levels[edge + 1] - before->levels[edge]));
    const float g = tanf((float)M_PI * fminf(hz / (float)rate, 0.45F)) * sqrtf(root);
    const float a1 = 1.0F / (1.0F + g * (g + DAMPING));
    shelves.a1[lane] = a1;
    shelves.a2[lane] = g * a1;
    shelves.a3[lane] = g * g * a1;
    shelves.root[lane] = root;
    shelves.step[lane] = (expf(0.5F * (levels[edge + 1] - levels[edge])) - root) / (float)count;
    shelves.states[0][lane] = before->states[edge][0];
    shelves.states[1][lane] = before->states[edge][1];
  }
  return shelves;
}

// Each lane works a sample behind the one that feeds it, and rests while it has none.
static Shelves shelves_run(Shelves shelves, float *samples, size_t count) {
  Quad *state = shelves.states;
  Quad output = {0};
  QuadInts at = {0, -1, -2, -3};
  for (size_t i = 0; i < count + SHELVES - 1; i++, at += 1) {
    const QuadInts busy = (at >= 0) & (at < (int32_t)count);
    const Quad input = quad_push(i < count ? samples[i] : 0.0F, output);
    const Quad high = input - state[1];
    const Quad band = shelves.a1 * state[0] + shelves.a2 * high;
    const Quad low = state[1] + shelves.a2 * state[0] + shelves.a3 * high;
    state[0] = quad_pick(busy, 2.0F * band - state[0], state[0]);
    state[1] = quad_pick(busy, 2.0F * low - state[1], state[1]);
    const Quad root = shelves.root += quad_pick(busy, shelves.step, (Quad){0});
    output = low + root * (DAMPING * band + root * (input - low - DAMPING * band));
    if (i >= SHELVES - 1) {
      samples[i - (SHELVES - 1)] = output[SHELVES - 1];
    }
  }
  return shelves;
}

static void run_step(Equaliser *equaliser, const float *gains, int rate, float *samples,
                     size_t count) {
  const Equaliser before = *equaliser;
  float *levels = equaliser->levels;
  const float share = fminf((float)count / (GLIDE_SECONDS * (float)rate), 1.0F);
  for (int octave = 0; octave < OCTAVES; octave++) {
    levels[octave] = sane(levels[octave] + share * (logf(gains[octave]) - levels[octave]), 20.0F);
  }
  float gain = expf(before.levels[0]);
  const float slope = (expf(levels[0]) - gain) / (float)count;
  for (size_t i = 0; i < count; i++) {
    gain += slope;
    samples[i] *= gain;
  }
  for (int first = 0; first < EDGES; first += SHELVES) {
    const Shelves after =
        shelves_run(shelves_make(&before, levels, first, count, rate), samples, count);
    for (int lane = 0; lane < SHELVES; lane++) {
      equaliser->states[first + lane][0] = sane(after.states[0][lane], 1e6F);
      equaliser->states[first + lane][1] = sane(after.states[1][lane], 1e6F);
    }
  }
  for (size_t i = 0; i < count; i++) {
    samples[i] = sane(samples[i], LOUDEST_SAMPLE);
  }
}

void equaliser_run(Equaliser *equaliser, const float *gains, int rate, float *samples,
                   size_t count) {
  for (size_t done = 0; done < count; done += STEP) {
    run_step(equaliser, gains, rate, samples + done, count - done < STEP ? count - done : STEP);
  }
}
