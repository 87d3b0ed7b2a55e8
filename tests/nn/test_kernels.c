// SPDX-License-Identifier: MIT
// Holds every set of kernels to plain C. It uses no library, as it is also built for ARM.
#include "base/rng.h"
#include "nn/run/kernels.h"
#include "nn/run/weights.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { PAGE = 1 << 16, ARENA = 1 << 26, MAX_COLUMNS = 45, MAX_TAPS = MIX_MAX_ROWS, JOBS = 400 };

typedef struct {
  const Kernels *kernels;
  Rng rng;
  char *arena;
  size_t used;
  size_t failures;
} Trial;

static void renew_arena(Trial *trial) {
  if (trial->arena) {
    munmap(trial->arena, ARENA);
  }
  trial->arena = mmap(NULL, ARENA, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  trial->used = PAGE;
}

// Random numbers that end at a page which may not be touched.
static float *guarded(Trial *trial, size_t count, float scale) {
  const size_t size = (count * sizeof(float) + PAGE - 1) / PAGE * PAGE;
  char *start = trial->arena + trial->used;
  trial->used += size + PAGE;
  if (trial->used > ARENA || mprotect(start, size, PROT_READ | PROT_WRITE) != 0) {
    abort();
  }
  float *values = (float *)(start + size) - count;
  for (size_t i = 0; i < count; i++) {
    values[i] = scale * (2 * rng_uniform(&trial->rng) - 1);
  }
  return values;
}

static void expect_close(Trial *trial, const char *what, size_t number, const float *actual,
                         const float *expected, size_t count, float absolute) {
  for (size_t i = 0; i < count; i++) {
    const bool same = actual[i] == expected[i] || (isnan(actual[i]) && isnan(expected[i]));
    if (!same && !(fabsf(actual[i] - expected[i]) <= absolute + 1e-5F * fabsf(expected[i]))) {
      printf("%s, %s %zu, element %zu: %.9g, not %.9g\n", trial->kernels->name, what, number, i,
             actual[i], expected[i]);
      trial->failures++;
      return;
    }
  }
}

static size_t up_to(Trial *trial, uint32_t most) {
  return 1 + rng_below(&trial->rng, most);
}

static void shorten(Trial *trial, ConvJob *job, size_t count) {
  const size_t size = weight_size(job->format);
  const size_t margin = job->format == WEIGHTS_FIXED ? WEIGHTS_MARGIN : 0;
  uint8_t *stored =
      (uint8_t *)guarded(trial, (count * size + 2 * margin) / sizeof(float), 0) + margin;
  for (size_t i = 0; i < count; i++) {
    const float share = ((const float *)job->weights)[i] * FIXED_MAX;
    if (job->format == WEIGHTS_FIXED) {
      fixed_store(stored + i * size, share);
    } else {
      memcpy(stored + i * size, &(Half){half_from_float(share / HALF_UNIT)}, size);
    }
  }
  job->weights = stored;
  job->scales = guarded(trial, panel_count(job->outputs) * PANEL_WIDTH, 1.0F / FIXED_MAX);
}

static ConvJob random_convolution(Trial *trial) {
  ConvJob job = {.format = up_to(trial, WEIGHT_FORMATS) - 1, .taps = up_to(trial, MAX_TAPS)};
  job.inputs = up_to(trial, up_to(trial, 4) == 1 ? 90 : 40);
  job.outputs = up_to(trial, 2) == 1 ? up_to(trial, 150) : PANEL_WIDTH * up_to(trial, 9);
  job.first_input = up_to(trial, 9) - 1;
  job.first_output = up_to(trial, 9) - 1;
  job.column_count = up_to(trial, up_to(trial, 2) == 1 ? 12 : MAX_COLUMNS);
  const size_t weights = panel_count(job.outputs) * PANEL_WIDTH * job.taps * job.inputs;
  job.weights = guarded(trial, weights, job.inputs > 40 ? 0.1F : 0.3F);
  if (job.format != WEIGHTS_FLOAT) {
    shorten(trial, &job, weights);
  }
  return job;
}

static ConvJob random_mix(Trial *trial) {
  ConvJob job = {.taps = up_to(trial, MIX_MAX_ROWS), .outputs = up_to(trial, MIX_MAX_ROWS)};
  job.inputs = PANEL_WIDTH * up_to(trial, 5);
  job.column_count = job.outputs * up_to(trial, MAX_COLUMNS / MIX_MAX_ROWS);
  job.weights = guarded(trial, job.taps * job.outputs, 1);
  return job;
}

static void try_job(Trial *trial, size_t number, bool mix) {
  renew_arena(trial);
  ConvJob job = mix ? random_mix(trial) : random_convolution(trial);
  const size_t row = job.first_input + job.inputs;
  const size_t width = mix ? row : job.first_output + job.outputs;
  job.activation = (Pointwise){up_to(trial, 2) == 1 ? POINTWISE_LEAKY : POINTWISE_SNAKE, 0.2F};
  job.bias = guarded(trial, width, 1);
  job.snake[0] = guarded(trial, width, 2);
  job.snake[1] = guarded(trial, width, 2);
  const size_t size = job.column_count * width;
  const float *input = guarded(trial, MAX_COLUMNS * row, 1);
  const float *residual = guarded(trial, size, 1);
  const float *rows[MAX_COLUMNS][MAX_TAPS];
  for (size_t i = 0; i < (size_t)MAX_COLUMNS * MAX_TAPS; i++) {
    rows[i / MAX_TAPS][i % MAX_TAPS] = input + rng_below(&trial->rng, MAX_COLUMNS) * row;
  }
  float *results[2][2];
  for (size_t side = 0; side < 2; side++) {
    float *sum = results[side][0] = guarded(trial, size, 0);
    float *activated = results[side][1] = guarded(trial, size, 0);
    ConvColumn columns[MAX_COLUMNS];
    for (size_t c = 0; c < job.column_count; c++) {
      columns[c] = (ConvColumn){rows[c], number % 2 ? residual + c * width : NULL,
                                number % 3 == 0 ? NULL : sum + c * width,
                                number % 3 == 1 ? NULL : activated + c * width};
    }
    job.columns = columns;
    const Kernels *kernels = side ? trial->kernels : &kernels_plain;
    (mix ? kernels->mix : kernels->convolve)(&job);
  }
  expect_close(trial, "sum", number, results[1][0], results[0][0], size, 1e-5F);
  expect_close(trial, "activation", number, results[1][1], results[0][1], size, 5e-5F);
}

static void try_pointwise(Trial *trial, Pointwise pointwise, float scale, bool positive) {
  renew_arena(trial);
  const size_t count = 500 + up_to(trial, 32);
  float *x = guarded(trial, count, scale);
  for (size_t i = 0; positive && i < count; i++) {
    x[i] = fabsf(x[i]);
  }
  const float *operands[] = {x, guarded(trial, count, 2), guarded(trial, count, 2)};
  float *expected = guarded(trial, count, 0);
  float *actual = guarded(trial, count, 0);
  kernels_plain.pointwise(pointwise, operands, expected, count);
  trial->kernels->pointwise(pointwise, operands, actual, count);
  expect_close(trial, "map", pointwise.op, actual, expected, count, 4e-7F * scale);
}

static void try_maps(Trial *trial) {
  static const float SCALES[] = {1e-6F, 0.5F, 5, 80};
  static const float NUMBERS[][2] = {{0.2F, 0.4F}, {2, 20}, {-1, 20}, {2.3F, 20}};
  for (uint32_t op = 0; op < POINTWISE_OP_COUNT; op++) {
    for (size_t i = 0; i < 32; i++) {
      try_pointwise(trial, (Pointwise){op, NUMBERS[i % 4][0], NUMBERS[i % 4][1]}, SCALES[i / 4 % 4],
                    i >= 16);
    }
  }
}

// Every finite half survives the round trip, and what lies between two goes to the nearer.
static size_t try_halves(void) {
  size_t failures = 0;
  for (uint32_t half = 0; half < 0x7BFF; half++) {
    const float low = half_to_float((Half)half);
    const float step = half_to_float((Half)(half + 1)) - low;
    failures += half_from_float(-low) != (half | 0x8000U) ||
                half_from_float(low + 0.49F * step) != half ||
                half_from_float(low + 0.51F * step) != half + 1;
  }
  return failures + (half_to_float(0x3C00) != 1) + (half_to_float(0x7BFF) != HALF_MAX);
}

// A fixed weight is the nearest multiple of 256, to both ends of its range.
static size_t try_fixed(void) {
  static const double CASES[][2] = {{0, 0},
                                    {127, 0},
                                    {129, 256},
                                    {-129, -256},
                                    {1e9 + 100, 1e9},
                                    {FIXED_MAX, FIXED_MAX},
                                    {-FIXED_MAX, -FIXED_MAX}};
  size_t failures = 0;
  for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
    uint8_t bytes[3];
    fixed_store(bytes, CASES[i][0]);
    failures += fixed_load(bytes) != CASES[i][1];
  }
  return failures;
}

int main(void) {
  Trial trial = {.failures = try_halves() + try_fixed()};
  for (size_t set = 0; (trial.kernels = kernels_at(set)); set++) {
    for (size_t i = 0; i < JOBS; i++) {
      try_job(&trial, i, i % 5 == 0);
    }
    try_maps(&trial);
    printf("%s: %zu failures so far\n", trial.kernels->name, trial.failures);
  }
  return trial.failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
