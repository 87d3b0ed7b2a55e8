// SPDX-License-Identifier: MIT
// Compiled once for each instruction set.
#include "nn/run/simd_conv.h"

#include <float.h>

// `taps` is a constant wherever this is inlined.
INLINE void mix_tile(const ConvJob *job, const ConvColumn *columns, size_t taps) {
  const Ending ending = ending_of(job);
  const size_t width = job->inputs;
  const float *rows[MIX_MAX_ROWS];
#pragma GCC unroll 16
  for (size_t tap = 0; tap < taps; tap++) {
    rows[tap] = columns->inputs[tap];
  }
  for (size_t c = 0; c < job->outputs; c++) {
    const ConvColumn column = columns[c];
    Vec weights[MIX_MAX_ROWS];
#pragma GCC unroll 16
    for (size_t tap = 0; tap < taps; tap++) {
      weights[tap] = vec_all(((const float *)job->weights)[c * taps + tap]);
    }
    for (size_t at = 0; at < width; at += LANES) {
      Vec sum = weights[0] * vec_load(rows[0] + at);
#pragma GCC unroll 16
      for (size_t tap = 1; tap < taps; tap++) {
        sum += weights[tap] * vec_load(rows[tap] + at);
      }
      finish_vector(&ending, &column, at, sum);
    }
  }
}

static void mix(const ConvJob *job) {
#pragma GCC unroll 16
  for (size_t taps = 1; taps <= MIX_MAX_ROWS; taps++) {
    for (size_t c = 0; taps == job->taps && c < job->column_count; c += job->outputs) {
      mix_tile(job, job->columns + c, taps);
    }
  }
}

INLINE Vec vec_softplus(Vec x, Pointwise pointwise) {
  const Vec scaled = x * pointwise.a;
  const Vec e = vec_exp(scaled);
  const Vec log = vec_pick(e < 0.01F, e * (1 - e * (0.5F - e * (1.0F / 3))), vec_log(1 + e));
  return vec_pick(scaled > pointwise.b, x, log / pointwise.a);
}

INLINE Vec vec_pointwise(PointwiseOp op, Pointwise pointwise, Vec x, Vec y, Vec z) {
  switch (op) {
  case POINTWISE_LEAKY:
    return vec_leaky(x, pointwise.a);
  case POINTWISE_CLAMP:
    return vec_pick(x > pointwise.b, vec_all(pointwise.b),
                    vec_pick(x < pointwise.a, vec_all(pointwise.a), x));
  case POINTWISE_POWER:
    return pointwise.a == 2 ? x * x : vec_exp(vec_log(x) * pointwise.a);
  case POINTWISE_EXP:
    return vec_exp(x);
  case POINTWISE_LOG:
    return vec_log(x);
  case POINTWISE_SIN:
    return vec_sin(x);
  case POINTWISE_TANH:
    return vec_tanh(x);
  case POINTWISE_SIGMOID:
    return 1 / (1 + vec_exp(-x));
  case POINTWISE_SOFTPLUS:
    return vec_softplus(x, pointwise);
  case POINTWISE_SNAKE:
    return vec_snake(x, y, z);
  default:
    return POINTWISE_ARITHMETIC(op, pointwise, x, y);
  }
}

static bool all_have_logarithms(const float *values, size_t count) {
  Ints inside = ~(Ints){0};
  for (size_t i = 0; i < count; i += LANES) {
    const Vec x = vec_load(values + i);
    inside &= (x >= FLT_MIN) & (x <= FLT_MAX);
  }
  int32_t all = -1;
  for (size_t lane = 0; lane < LANES; lane++) {
    all &= inside[lane];
  }
  return all != 0;
}

static bool suits_vectors(Pointwise pointwise, const float *x, size_t count) {
  switch (pointwise.op) {
  case POINTWISE_ACOS: // These three serve a spherical model's few latents.
  case POINTWISE_REMAINDER:
  case POINTWISE_AT_LEAST:
    return false;
  case POINTWISE_POWER:
    return pointwise.a == 2 || all_have_logarithms(x, count);
  default:
    return pointwise.op != POINTWISE_LOG || all_have_logarithms(x, count);
  }
}

static void pointwise_vectors(Pointwise pointwise,
                              const float *const operands[POINTWISE_MAX_OPERANDS], float *result,
                              size_t count) {
  const float *x = operands[0];
  const float *y = operands[1];
  const float *z = operands[2];
  const size_t whole =
      suits_vectors(pointwise, x, count / LANES * LANES) ? count / LANES * LANES : 0;
#pragma GCC unroll 32
  for (uint32_t op = 0; op < POINTWISE_OP_COUNT; op++) {
    for (size_t i = 0; op == pointwise.op && i < whole; i += LANES) {
      vec_store(result + i,
                vec_pointwise(op, pointwise, vec_load(x + i), vec_load(y + i), vec_load(z + i)));
    }
  }
  kernels_plain.pointwise(pointwise, (const float *[]){x + whole, y + whole, z + whole},
                          result + whole, count - whole);
}

enum { CHAINS = REGISTERS * 3 / 4, SWEEPS = 4 };

static float total_of(const Vec *sums, size_t count) {
  float total = 0;
  for (size_t i = 0; i < count * LANES; i++) {
    total += sums[i / LANES][i % LANES];
  }
  return total;
}

static float spin(size_t count) {
  Vec sums[CHAINS];
  for (size_t c = 0; c < CHAINS; c++) {
    sums[c] = vec_all((float)(c + count));
  }
  for (size_t done = 0; done < count; done += (size_t)CHAINS * LANES) {
#pragma GCC unroll 32
    for (size_t c = 0; c < CHAINS; c++) {
      sums[c] = sums[c] * 0.5F + 1;
    }
  }
  return total_of(sums, CHAINS);
}

static float sweep(const float *values, size_t count) {
  Vec sums[SWEEPS] = {0};
  for (size_t i = 0; i < count / SWEEPS; i += LANES) {
#pragma GCC unroll 32
    for (size_t part = 0; part < SWEEPS; part++) {
      const float *next = values + part * (count / SWEEPS) + i;
      sums[part] += vec_load(next);
    }
  }
  return total_of(sums, SWEEPS);
}

const Kernels SIMD_KERNELS = {SIMD_NAME, convolve, mix, pointwise_vectors, spin, sweep};
