// SPDX-License-Identifier: MIT
// One method of a model, as steps over memory that is laid out ahead. Each stream has memory of its
// own, which starts with its state; the rest is scratch. A program is never changed by running.
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "nn/run/kernels.h"

/// Counts floats from the start of a stream's memory or, with IN_CONSTANTS set, of the constants.
typedef uint32_t Address;

#define IN_CONSTANTS 0x80000000U
#define NO_ADDRESS 0xFFFFFFFFU

/// Of buffers and weights, in floats: a cache line.
enum { PROGRAM_ALIGNMENT = 16 };

static inline size_t program_align(size_t floats) {
  return (floats + PROGRAM_ALIGNMENT - 1) / PROGRAM_ALIGNMENT * PROGRAM_ALIGNMENT;
}

typedef struct {
  uint32_t groups;
  uint32_t taps;
  uint32_t inputs; ///< Channels in each group.
  uint32_t outputs;
} ConvShape;

/// The packed weights of one group, padding included.
static inline size_t conv_group_weights(ConvShape shape) {
  return panel_count(shape.outputs) * PANEL_WIDTH * shape.taps * shape.inputs;
}

typedef enum {
  STEP_GATHER,    ///< Joins `count` runs. The table has an address and a length for each.
  STEP_POINTWISE, ///< Of `count` elements.
  STEP_NOISE,     ///< `count` random numbers.
  STEP_CONV, ///< Of `count` columns. The table has a row's address for each tap of each column.
  /// Kernels.mix of `count` tiles. The table has for each the addresses of its rows, then the
  /// number of each column in the result, or NO_ADDRESS for one that is not needed.
  STEP_MIX,
} StepKind;

/// What the operands of a convolution or a mix are. The residual may be NO_ADDRESS.
enum { CONV_RESIDUAL, CONV_SNAKE_RATE, CONV_SNAKE_GAIN };

typedef struct {
  uint32_t kind; ///< A StepKind.
  uint32_t count;
  uint32_t table; ///< The step's first entry.
  Address result; ///< A convolution may have NO_ADDRESS here, or in `activated`.
  Address operands[POINTWISE_MAX_OPERANDS];
  Pointwise pointwise; ///< Also a convolution's activation.
  ConvShape shape;
  Address bias;
  Address activated;
  Address mixing;    ///< A mix's weights.
  uint32_t format;   ///< Of a convolution's weights: WEIGHTS_FLOAT or WEIGHTS_FIXED.
  Address scales;    ///< Of fixed weights, for each group in turn.
  uint32_t halvable; ///< They are fixed, and half precision would cost little accuracy.
  uint32_t draw;
  uint32_t noise; ///< A NoiseKind.
} Step;

/// Everything in a program but its arrays. Sizes count items.
typedef struct {
  uint32_t steps;
  uint32_t table;
  uint32_t constants;
  uint32_t weight_bytes;
  uint32_t memory; ///< Of one stream.
  uint32_t state;
  uint32_t inputs;
  uint32_t outputs;
  Address input;
  Address output;
  float model_weights; ///< Counted as the model has them, before any shortcut.
  float model_multiply_adds;
} ProgramSizes;

/// A view of stored bytes, which must outlive it.
typedef struct {
  ProgramSizes sizes;
  const Step *steps;
  const uint32_t *table;
  const float *constants;
  const void *weights; ///< Those of each convolution in turn, from the start of a cache line.
  bool halved;         ///< See program_halve.
} Program;

/// For one block of one stream. The first two are of the model's own arithmetic, with weights as
/// floats unless they are halved.
typedef struct {
  double multiply_adds;
  double weight_bytes;
  size_t stored_bytes; ///< Of the program's own weights.
} ProgramCost;

/// Appends the program in this machine's byte order.
void program_write(const Program *program, Bytes *bytes);

/// Points `program` into the reader's bytes, which must lie as far past a cache line's start as
/// when they were written. Fails unless every step stays within its memory.
bool program_read(Program *program, ByteReader *reader, Error *error);

/// Overwrites the stored weights with those of the large convolutions in half precision, and
/// returns the bytes that they now take.
size_t program_halve(Program *program);

static inline WeightFormat program_step_format(const Program *program, const Step *step) {
  return program->halved && step->halvable ? WEIGHTS_HALF : step->format;
}

/// Of a convolution's weights, padding included.
static inline size_t conv_weight_bytes(ConvShape shape, WeightFormat format) {
  const size_t bytes = shape.groups * conv_group_weights(shape) * weight_size(format);
  return program_align(bytes / sizeof(float)) * sizeof(float);
}

ProgramCost program_cost(const Program *program);
