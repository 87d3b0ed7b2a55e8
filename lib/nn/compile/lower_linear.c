// SPDX-License-Identifier: MIT
// Sums, running sums and products, and Fourier transforms. A model's are short.
#include "nn/compile/lower.h"

#include <math.h>

enum { MAX_CHAINED_TERMS = 4, MAX_TRANSFORM = 2048 };

static bool is_reduced(const TraceValue *dimensions, size_t rank, size_t dimension) {
  bool reduced = dimensions->count == 0;
  for (size_t i = 0; i < dimensions->count; i++) {
    reduced = reduced || (size_t)(dimensions->values[i] + (float)rank) % rank == dimension;
  }
  return reduced;
}

// The input as a row of terms for each element of the result.
static Refs rows_of_terms(const Lowering *lowering, const TraceValue *self, size_t terms) {
  const TraceValue *dimensions = lower_argument(lowering, "dim");
  const Refs given = lower_refs(lowering, self);
  const Refs rows = graph_new_refs(lowering->graph, given.count);
  for (size_t i = 0; i < given.count; i++) {
    size_t rest = i;
    size_t place = 0;
    size_t strides[] = {terms, 1};
    for (size_t d = self->rank; d-- > 0; rest /= (size_t)self->shape[d]) {
      size_t *stride = &strides[is_reduced(dimensions, self->rank, d)];
      place += rest % (size_t)self->shape[d] * *stride;
      *stride *= (size_t)self->shape[d];
    }
    rows.items[place] = given.items[i];
  }
  return rows;
}

static Refs sum_rows(const Lowering *lowering, Refs rows, size_t terms) {
  if (terms > MAX_CHAINED_TERMS) {
    float *ones = graph_allocate(lowering->graph, terms, sizeof *ones);
    for (size_t i = 0; i < terms; i++) {
      ones[i] = 1;
    }
    return lower_dense(lowering, rows, ones, terms, 1);
  }
  Refs sum = {0};
  for (size_t k = 0; k < terms; k++) {
    const Refs term = graph_new_refs(lowering->graph, rows.count / terms);
    for (size_t i = 0; i < term.count; i++) {
      term.items[i] = rows.items[i * terms + k];
    }
    sum = k == 0 ? term : lower_pointwise(lowering, (Pointwise){POINTWISE_ADD}, sum, term);
  }
  return sum;
}

// Running sums or products. Each pass joins every element with the one `reach` before it.
Refs lower_scan(const Lowering *lowering) {
  const PointwiseOp op = lower_is(lowering, "cumsum") ? POINTWISE_ADD : POINTWISE_MULTIPLY;
  const TraceValue *self = lower_argument(lowering, "self");
  if (!(op == POINTWISE_ADD || lower_is(lowering, "cumprod")) || self->paired || self->rank == 0) {
    return (Refs){0};
  }
  const size_t dimension =
      (size_t)(lower_number(lowering, "dim", 0) + (float)self->rank) % self->rank;
  const size_t length = (size_t)self->shape[dimension];
  size_t stride = 1;
  for (size_t d = dimension + 1; d < self->rank; d++) {
    stride *= (size_t)self->shape[d];
  }
  Refs x = lower_refs(lowering, self);
  for (size_t reach = 1; reach < length; reach *= 2) {
    const Refs earlier = graph_new_refs(lowering->graph, x.count);
    for (size_t i = 0; i < x.count; i++) {
      earlier.items[i] = i / stride % length >= reach ? x.items[i - reach * stride]
                                                      : ref_constant(op == POINTWISE_ADD ? 0 : 1);
    }
    x = lower_pointwise(lowering, (Pointwise){op}, x, earlier);
  }
  return x;
}

Refs lower_reduction(const Lowering *lowering) {
  const TraceValue *self = lower_argument(lowering, "self");
  const bool mean = lower_is(lowering, "mean");
  const bool norm =
      (lower_is(lowering, "norm") && lower_number(lowering, "p", 2) == 2) ||
      (lower_is(lowering, "linalg_vector_norm") && lower_number(lowering, "ord", 2) == 2);
  if (!(mean || norm || lower_is(lowering, "sum")) || self->paired || self->count == 0) {
    return (Refs){0};
  }
  const size_t terms = self->count / lowering->op->result.count;
  const Pointwise unchanged = {POINTWISE_AFFINE, 1, 0};
  const Pointwise before = norm ? (Pointwise){POINTWISE_POWER, 2} : unchanged;
  const Pointwise after = norm   ? (Pointwise){POINTWISE_POWER, 0.5F}
                          : mean ? (Pointwise){POINTWISE_AFFINE, 1 / (float)terms}
                                 : unchanged;
  const Refs rows =
      lower_pointwise(lowering, before, rows_of_terms(lowering, self, terms), (Refs){0});
  return lower_pointwise(lowering, after, sum_rows(lowering, rows, terms), (Refs){0});
}

// How sample `time` and one part of a bin weigh on each other. Even slots are real parts.
static float twiddle(size_t slot, size_t time, size_t length) {
  const size_t turn = slot / 2 * time % length;
  const double angle = 2 * M_PI * (double)turn / (double)length;
  return (float)(slot % 2 == 0 ? cos(angle) : 2 * turn % length == 0 ? 0 : -sin(angle));
}

Refs lower_fourier(const Lowering *lowering) {
  const bool inverse = lower_is(lowering, "fft_irfft");
  if (!inverse && !lower_is(lowering, "fft_rfft")) {
    return (Refs){0};
  }
  const TraceValue *self = lower_argument(lowering, "self");
  const TraceValue *signal = inverse ? &lowering->op->result : self;
  const TraceValue *spectrum = inverse ? self : &lowering->op->result;
  const size_t length = (size_t)signal->shape[signal->rank - 1];
  if (!spectrum->paired || lower_number(lowering, "dim", -1) != -1 || length > MAX_TRANSFORM ||
      (size_t)spectrum->shape[spectrum->rank - 2] != length / 2 + 1 ||
      lower_number(lowering, "n", (float)length) != (float)length) {
    return (Refs){0};
  }
  const size_t slots = (length / 2 + 1) * 2;
  float *matrix = graph_allocate(lowering->graph, slots * length, sizeof *matrix);
  for (size_t slot = 0; slot < slots; slot++) {
    const float mirrored = slot / 2 * 2 % length == 0 ? 1 : 2;
    for (size_t time = 0; time < length; time++) {
      if (inverse) {
        matrix[time * slots + slot] = twiddle(slot, time, length) * mirrored / (float)length;
      } else {
        matrix[slot * length + time] = twiddle(slot, time, length);
      }
    }
  }
  return lower_dense(lowering, lower_refs(lowering, self), matrix, inverse ? slots : length,
                     inverse ? length : slots);
}
