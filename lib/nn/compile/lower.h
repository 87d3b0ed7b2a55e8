// SPDX-License-Identifier: MIT
// From PyTorch's operations to the graph's few kinds of node. Private to the planner.
//
// Refs here list a tensor's elements in row-major order, wherever they lie in memory. A function
// that cannot express its operation returns no refs.
#pragma once

#include "nn/compile/graph.h"
#include "nn/trace.h"

typedef struct {
  Graph *graph;
  Ref *elements; ///< By the trace's numbers.
  const TraceOp *op;
} Lowering;

/// The present operation's argument. Its count is 0 if it has none of that name.
const TraceValue *lower_argument(const Lowering *lowering, const char *name);

/// An argument that is a number, or the first of a list.
float lower_number(const Lowering *lowering, const char *name, float fallback);

Refs lower_refs(const Lowering *lowering, const TraceValue *value);

/// `y` is empty for a map of one operand.
Refs lower_pointwise(const Lowering *lowering, Pointwise pointwise, Refs x, Refs y);

/// Multiplies each row of `x` by a matrix that is stored as [output][input].
Refs lower_dense(const Lowering *lowering, Refs x, const float *matrix, size_t inputs,
                 size_t outputs);

/// If `x + y` adds the previous block's overhang to the start of the transposed convolution that
/// was just made, has that read its previous input instead, after which the sum is `x`.
bool lower_overlap(const Lowering *lowering, Refs x, Refs y);

Refs lower_pointwise_op(const Lowering *lowering);
Refs lower_convolution(const Lowering *lowering);
Refs lower_reduction(const Lowering *lowering);
Refs lower_scan(const Lowering *lowering);
Refs lower_fourier(const Lowering *lowering);

bool lower_is(const Lowering *lowering, const char *name);
