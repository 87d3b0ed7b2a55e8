// SPDX-License-Identifier: MIT
// The planner's picture of one block: nodes that each compute a run of elements from elements of
// others, which may be of earlier blocks. Private to the planner.
#pragma once

#include "nn/run/noise.h"
#include "nn/run/program.h"

enum {
  REF_CONSTANT = -1,
  REF_LATER = -2, ///< Its node is yet to be made, so `element` is still the trace's number.
};

typedef struct {
  int32_t node;
  uint32_t element;
  uint32_t age; ///< In blocks.
  float value;  ///< Of a constant.
} Ref;

typedef struct {
  Ref *items;
  size_t count;
} Refs;

typedef enum {
  NODE_DROPPED,
  NODE_INPUT,
  NODE_OUTPUT,
  NODE_NOISE,
  NODE_POINTWISE,
  NODE_CONV,      ///< Its result is a row of channels for each column.
  NODE_ACTIVATED, ///< Written by the convolution whose twin it is.
  NODE_UNKNOWN,
} NodeKind;

/// What a convolution node's operands are.
enum { NODE_ROWS, NODE_RESIDUAL };

typedef struct {
  NodeKind kind;
  size_t size;
  size_t readers; ///< Operands that refer to it, as of the last graph_prune.
  Refs operands[POINTWISE_MAX_OPERANDS];
  Pointwise pointwise; ///< Also a convolution's activation.
  const char *name;    ///< Of an unknown operation.
  uint32_t draw;
  NoiseKind noise;

  ConvShape shape;
  size_t columns;
  uint32_t *rows; ///< For each tap of each column, the row of NODE_ROWS that it reads.
  float *weights; ///< Packed.
  float *bias;
  const Ref *snake[2]; ///< Constant rows.
  int32_t twin;        ///< Or 0.
  size_t overlap; ///< Columns that a transposed convolution computes past the end of its input.
} Node;

/// In the order of computing: the input first and the output last. Start from {0}.
typedef struct {
  Node *nodes;
  size_t count;
  void **blocks;
  size_t block_count;
} Graph;

void graph_clear(Graph *graph);

/// Zeroed memory that lasts until graph_clear.
void *graph_allocate(Graph *graph, size_t count, size_t size);
Refs graph_new_refs(Graph *graph, size_t count);

/// Returns the node's elements in order. Pointers to nodes do not outlast this.
Refs graph_add(Graph *graph, Node node);

/// Drops the nodes on which the output does not depend, and counts the others' readers.
void graph_prune(Graph *graph);

/// From the start of the node's present block; negative for the past.
int64_t graph_offset(const Graph *graph, Ref ref);

/// How many of the refs, from the first, lie side by side in memory or are all constant.
size_t graph_run_length(const Graph *graph, const Ref *refs, size_t count);

/// The node whose present elements `refs` are, all of them in order, or null.
Node *graph_whole(const Graph *graph, Refs refs);

static inline Ref ref_constant(float value) {
  return (Ref){.node = REF_CONSTANT, .value = value};
}

/// True if the refs are constants that repeat every `period`.
bool refs_repeat(Refs refs, size_t period);

static inline size_t node_width(const Node *conv) {
  return (size_t)conv->shape.groups * conv->shape.outputs;
}
