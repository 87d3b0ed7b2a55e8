// SPDX-License-Identifier: MIT
// The operations that work on each element alone. Their numbers are part of the plan's format.
#pragma once

#include <stddef.h>
#include <stdint.h>

/// x, y and z are operands; a and b are the Pointwise's own numbers.
typedef enum {
  POINTWISE_COPY,      ///< x
  POINTWISE_AFFINE,    ///< a x + b
  POINTWISE_LEAKY,     ///< x if positive, else a x
  POINTWISE_CLAMP,     ///< x, held from a to b
  POINTWISE_POWER,     ///< x to the power a
  POINTWISE_EXP,       ///< e to the power x
  POINTWISE_LOG,       ///< The natural logarithm of x
  POINTWISE_SIN,       ///< sin x
  POINTWISE_TANH,      ///< tanh x
  POINTWISE_SIGMOID,   ///< 1 / (1 + exp(-x))
  POINTWISE_SOFTPLUS,  ///< log(1 + exp(a x)) / a, or x once a x is past b
  POINTWISE_ACOS,      ///< The angle whose cosine is x
  POINTWISE_REMAINDER, ///< x less the whole multiple of a that is next below it
  POINTWISE_AT_LEAST,  ///< 1 if x is at least a, else 0
  POINTWISE_ADD,       ///< x + y
  POINTWISE_SUBTRACT,  ///< x - y
  POINTWISE_MULTIPLY,  ///< x y
  POINTWISE_DIVIDE,    ///< x / y
  POINTWISE_SNAKE,     ///< x + z sin(y x)^2
  POINTWISE_OP_COUNT,
} PointwiseOp;

enum { POINTWISE_MAX_OPERANDS = 3 };

typedef struct {
  uint32_t op; ///< A PointwiseOp.
  float a;
  float b;
} Pointwise;

static inline size_t pointwise_operand_count(Pointwise pointwise) {
  if (pointwise.op == POINTWISE_SNAKE) {
    return 3;
  }
  return pointwise.op >= POINTWISE_ADD ? 2 : 1;
}

/// The operations that C writes alike for numbers and for vectors.
#define POINTWISE_ARITHMETIC(op, pointwise, x, y)                                                  \
  ((op) == POINTWISE_AFFINE     ? (x) * (pointwise).a + (pointwise).b                              \
   : (op) == POINTWISE_ADD      ? (x) + (y)                                                        \
   : (op) == POINTWISE_SUBTRACT ? (x) - (y)                                                        \
   : (op) == POINTWISE_MULTIPLY ? (x) * (y)                                                        \
   : (op) == POINTWISE_DIVIDE   ? (x) / (y)                                                        \
                                : (x))
