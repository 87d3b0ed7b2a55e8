// SPDX-License-Identifier: MIT
// The reference that the other kernels are tested against.
#include "nn/run/kernels.h"

#include <math.h>

static float apply(Pointwise pointwise, float x, float y, float z) {
  switch (pointwise.op) {
  case POINTWISE_LEAKY:
    return x > 0 ? x : pointwise.a * x;
  case POINTWISE_CLAMP:
    return fminf(fmaxf(x, pointwise.a), pointwise.b);
  case POINTWISE_POWER:
    return powf(x, pointwise.a);
  case POINTWISE_EXP:
    return expf(x);
  case POINTWISE_LOG:
    return logf(x);
  case POINTWISE_SIN:
    return sinf(x);
  case POINTWISE_TANH:
    return tanhf(x);
  case POINTWISE_SIGMOID:
    return 1 / (1 + expf(-x));
  case POINTWISE_SOFTPLUS:
    return pointwise.a * x > pointwise.b ? x : log1pf(expf(pointwise.a * x)) / pointwise.a;
  case POINTWISE_ACOS:
    return acosf(x);
  case POINTWISE_REMAINDER:
    return x - pointwise.a * floorf(x / pointwise.a);
  case POINTWISE_AT_LEAST:
    return x >= pointwise.a ? 1 : 0;
  case POINTWISE_SNAKE:
    return x + z * sinf(y * x) * sinf(y * x);
  default:
    return POINTWISE_ARITHMETIC(pointwise.op, pointwise, x, y);
  }
}

static void pointwise_plainly(Pointwise pointwise,
                              const float *const operands[POINTWISE_MAX_OPERANDS], float *result,
                              size_t count) {
  for (size_t i = 0; i < count; i++) {
    result[i] = apply(pointwise, operands[0][i], operands[1][i], operands[2][i]);
  }
}

void kernels_finish_plainly(const ConvJob *job, const ConvColumn *column, size_t first,
                            const float *sums, size_t count) {
  const bool snake = job->activation.op == POINTWISE_SNAKE;
  for (size_t lane = 0; lane < count; lane++) {
    const size_t at = first + lane;
    const float sum = sums[lane] + job->bias[at] + (column->residual ? column->residual[at] : 0);
    if (column->sum) {
      column->sum[at] = sum;
    }
    if (column->activated) {
      column->activated[at] =
          apply(job->activation, sum, snake ? job->snake[0][at] : 0, snake ? job->snake[1][at] : 0);
    }
  }
}

static void add_products(const ConvJob *job, size_t weight, float input, float *restrict sums) {
  if (job->format == WEIGHTS_FIXED) {
    const uint8_t *weights = (const uint8_t *)job->weights + weight * weight_size(WEIGHTS_FIXED);
    for (size_t lane = 0; lane < PANEL_WIDTH; lane++) {
      sums[lane] += fixed_load(weights + lane * weight_size(WEIGHTS_FIXED)) * input;
    }
  } else if (job->format == WEIGHTS_HALF) {
    const Half *weights = (const Half *)job->weights + weight;
    for (size_t lane = 0; lane < PANEL_WIDTH; lane++) {
      sums[lane] += half_to_float(weights[lane]) * HALF_UNIT * input;
    }
  } else {
    const float *weights = (const float *)job->weights + weight;
    for (size_t lane = 0; lane < PANEL_WIDTH; lane++) {
      sums[lane] += weights[lane] * input;
    }
  }
}

static void convolve_plainly(const ConvJob *job) {
  for (size_t channel = 0; channel < job->outputs; channel += PANEL_WIDTH) {
    for (size_t c = 0; c < job->column_count; c++) {
      float sums[PANEL_WIDTH] = {0};
      size_t weight = channel * job->taps * job->inputs;
      for (size_t tap = 0; tap < job->taps; tap++) {
        const float *row = job->columns[c].inputs[tap] + job->first_input;
        for (size_t i = 0; i < job->inputs; i++, weight += PANEL_WIDTH) {
          add_products(job, weight, row[i], sums);
        }
      }
      for (size_t lane = 0; job->format != WEIGHTS_FLOAT && lane < PANEL_WIDTH; lane++) {
        sums[lane] *= job->scales[channel + lane];
      }
      const size_t left = job->outputs - channel;
      kernels_finish_plainly(job, &job->columns[c], job->first_output + channel, sums,
                             left < PANEL_WIDTH ? left : PANEL_WIDTH);
    }
  }
}

static void mix_plainly(const ConvJob *job) {
  for (size_t c = 0; c < job->column_count; c++) {
    const float *const *rows = job->columns[c - c % job->outputs].inputs;
    const float *weights = (const float *)job->weights + c % job->outputs * job->taps;
    for (size_t channel = 0; channel < job->inputs; channel += PANEL_WIDTH) {
      float sums[PANEL_WIDTH] = {0};
      for (size_t tap = 0; tap < job->taps; tap++) {
        for (size_t lane = 0; lane < PANEL_WIDTH; lane++) {
          sums[lane] += weights[tap] * rows[tap][channel + lane];
        }
      }
      kernels_finish_plainly(job, &job->columns[c], channel, sums, PANEL_WIDTH);
    }
  }
}

enum { CHAINS = 32 };

static float total_of(const float sums[CHAINS]) {
  float total = 0;
  for (size_t lane = 0; lane < CHAINS; lane++) {
    total += sums[lane];
  }
  return total;
}

static float spin_plainly(size_t count) {
  float sums[CHAINS] = {0};
  for (size_t done = 0; done < count; done += CHAINS) {
    for (size_t lane = 0; lane < CHAINS; lane++) {
      sums[lane] = sums[lane] * 0.5F + (float)lane;
    }
  }
  return total_of(sums);
}

static float sweep_plainly(const float *values, size_t count) {
  float sums[CHAINS] = {0};
  for (size_t i = 0; i < count; i += CHAINS) {
    for (size_t lane = 0; lane < CHAINS; lane++) {
      sums[lane] += values[i + lane];
    }
  }
  return total_of(sums);
}

const Kernels kernels_plain = {"plain",           convolve_plainly, mix_plainly,
                               pointwise_plainly, spin_plainly,     sweep_plainly};
