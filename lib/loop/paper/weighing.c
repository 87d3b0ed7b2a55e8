// SPDX-License-Identifier: MIT
#include "loop/paper/weighing.h"

#include "base/mem.h"
#include "loop/core/vector.h"
#include "nn/run/kernels.h"

#include <stdlib.h>
#include <string.h>

/// The blocks that one pass serves. All but the newest PASS_BLOCKS - 1 lags are known that early.
enum { PASS_BLOCKS = 4 };

/// Packed as the kernels read it.
typedef struct {
  const float *weights;
  size_t inputs;
  size_t outputs;
} Matrix;

struct Weighing {
  WeighingSize size;
  const Kernels *kernels;
  size_t span;     ///< Of one loop's context,
  size_t old_span; ///< and of its older lags.
  float *packed;   ///< What the matrices point into.
  Matrix *older;   ///< [loop], as is the next.
  Matrix *newer;
  Matrix targets; ///< Has no weights if the outputs are the latents.
  float *centre;
  float *passed;   ///< The context of the last pass.
  size_t served;   ///< Blocks since then.
  float *old_sums; ///< [loop][block of the pass][output]
  float *inputs;   ///< [block of the pass][span]
  float *zeros;    ///< [output], as are the next two.
  float *part;
  float *sum;
};

static size_t packed_size(size_t inputs, size_t outputs) {
  return panel_count(outputs) * PANEL_WIDTH * inputs;
}

// The rows of `from` are `stride` apart. Advances `memory`.
static Matrix pack(float **memory, const double *from, size_t stride, size_t inputs,
                   size_t outputs) {
  float *weights = *memory;
  for (size_t output = 0; output < outputs; output++) {
    float *first = weights + output / PANEL_WIDTH * PANEL_WIDTH * inputs + output % PANEL_WIDTH;
    for (size_t i = 0; i < inputs; i++) {
      first[i * PANEL_WIDTH] = sane((float)from[output * stride + i], 1e12F);
    }
  }
  *memory += packed_size(inputs, outputs);
  return (Matrix){weights, inputs, outputs};
}

Weighing *weighing_new(WeighingSize size, const double *weights, const float *centre,
                       const double *targets) {
  const size_t span = size.lags * size.features;
  const size_t width = size.loops * span;
  const size_t old_span = size.lags < PASS_BLOCKS ? 0 : span - (PASS_BLOCKS - 1) * size.features;
  const size_t floats =
      packed_size(width, size.outputs) + (targets ? packed_size(size.outputs, size.latents) : 0);
  Weighing *weighing = mem_new(1, sizeof *weighing);
  *weighing = (Weighing){
      .size = size,
      .kernels = kernels_at(0),
      .span = span,
      .old_span = old_span,
      .packed = mem_new_huge(floats, sizeof(float)),
      .older = mem_new(size.loops, sizeof(Matrix)),
      .newer = mem_new(size.loops, sizeof(Matrix)),
      .centre = mem_copy(centre, width * sizeof *centre),
      .passed = mem_new_resident(width, sizeof(float)),
      .served = PASS_BLOCKS,
      .old_sums = mem_new_resident(size.loops * PASS_BLOCKS * size.outputs, sizeof(float)),
      .inputs = mem_new_resident(PASS_BLOCKS * span, sizeof(float)),
      .zeros = mem_new_resident(size.outputs, sizeof(float)),
      .part = mem_new_resident(size.outputs, sizeof(float)),
      .sum = mem_new_resident(size.outputs, sizeof(float)),
  };
  float *memory = weighing->packed;
  for (size_t loop = 0; loop < size.loops; loop++) {
    const double *own = weights + loop * span;
    weighing->older[loop] = pack(&memory, own, width, old_span, size.outputs);
    weighing->newer[loop] = pack(&memory, own + old_span, width, span - old_span, size.outputs);
  }
  if (targets) {
    weighing->targets = pack(&memory, targets, size.outputs, size.outputs, size.latents);
  }
  return weighing;
}

void weighing_free(Weighing *weighing) {
  if (weighing) {
    void *owned[] = {weighing->packed, weighing->older,    weighing->newer,  weighing->centre,
                     weighing->passed, weighing->old_sums, weighing->inputs, weighing->zeros,
                     weighing->part,   weighing->sum,      weighing};
    for (size_t i = 0; i < COUNT_OF(owned); i++) {
      free(owned[i]);
    }
  }
}

// For each of `count` rows of `inputs`, a row of `results`.
static void multiply(const Weighing *weighing, Matrix matrix, const float *inputs,
                     const float *bias, float *results, size_t count) {
  const float *rows[PASS_BLOCKS];
  ConvColumn columns[PASS_BLOCKS];
  for (size_t i = 0; i < count; i++) {
    rows[i] = inputs + i * matrix.inputs;
    columns[i] = (ConvColumn){.inputs = &rows[i], .sum = results + i * matrix.outputs};
  }
  weighing->kernels->convolve(&(ConvJob){.weights = matrix.weights,
                                         .taps = 1,
                                         .inputs = matrix.inputs,
                                         .outputs = matrix.outputs,
                                         .bias = bias,
                                         .activation = {POINTWISE_LEAKY},
                                         .columns = columns,
                                         .column_count = count});
}

static void squash_inputs(const Weighing *weighing, const float *values, const float *centre,
                          float *inputs, size_t count) {
  for (size_t i = 0; i < count; i++) {
    inputs[i] = (values[i] - centre[i]) / 2.0F;
  }
  weighing->kernels->pointwise((Pointwise){POINTWISE_TANH},
                               (const float *[]){inputs, inputs, inputs}, inputs, count);
}

// An undo, a freeze or a late fit can rewrite the past.
static bool pass_still_serves(const Weighing *weighing, const float *context) {
  const size_t moved = weighing->served * weighing->size.features;
  bool serves = weighing->served < PASS_BLOCKS;
  for (size_t at = 0; serves && at < weighing->size.loops * weighing->span; at += weighing->span) {
    for (size_t i = at; i < at + weighing->old_span; i++) {
      serves &= context[i] == weighing->passed[i + moved];
    }
  }
  return serves;
}

static void pass_older_lags(Weighing *weighing, const float *context) {
  const WeighingSize *size = &weighing->size;
  for (size_t loop = 0; weighing->old_span > 0 && loop < size->loops; loop++) {
    const size_t at = loop * weighing->span;
    for (size_t block = 0; block < PASS_BLOCKS; block++) {
      squash_inputs(weighing, context + at + block * size->features, weighing->centre + at,
                    weighing->inputs + block * weighing->old_span, weighing->old_span);
    }
    multiply(weighing, weighing->older[loop], weighing->inputs, weighing->zeros,
             weighing->old_sums + loop * PASS_BLOCKS * size->outputs, PASS_BLOCKS);
  }
  memcpy(weighing->passed, context, size->loops * weighing->span * sizeof *context);
  weighing->served = 0;
}

void weighing_run(Weighing *weighing, const float *context, const float *bias, float *latents,
                  float *powers) {
  const size_t outputs = weighing->size.outputs;
  if (!pass_still_serves(weighing, context)) {
    pass_older_lags(weighing, context);
  }
  memset(weighing->sum, 0, outputs * sizeof(float));
  for (size_t loop = 0; loop < weighing->size.loops; loop++) {
    const size_t at = loop * weighing->span + weighing->old_span;
    const float *old_sum = weighing->old_sums + (loop * PASS_BLOCKS + weighing->served) * outputs;
    squash_inputs(weighing, context + at, weighing->centre + at, weighing->inputs,
                  weighing->newer[loop].inputs);
    multiply(weighing, weighing->newer[loop], weighing->inputs, old_sum, weighing->part, 1);
    powers[loop] = vector_dot(weighing->part, weighing->part, outputs);
    vector_add(weighing->sum, weighing->part, 1.0F, outputs);
  }
  weighing->served++;
  if (weighing->targets.weights) {
    multiply(weighing, weighing->targets, weighing->sum, bias, latents, 1);
  } else {
    memcpy(latents, bias, outputs * sizeof *latents);
    vector_add(latents, weighing->sum, 1.0F, outputs);
  }
}
