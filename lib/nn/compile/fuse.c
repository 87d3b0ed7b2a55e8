// SPDX-License-Identifier: MIT
#include "nn/compile/fuse.h"

static bool is_pointwise(const Node *node, PointwiseOp op) {
  return node && node->kind == NODE_POINTWISE && node->pointwise.op == op;
}

// The node that an operand is the whole of, if nothing else reads it.
static Node *private_source(const Graph *graph, const Node *node, size_t operand) {
  Node *source = graph_whole(graph, node->operands[operand]);
  return source && source->readers == 1 ? source : NULL;
}

static bool scales_by_constants(const Node *node) {
  return is_pointwise(node, POINTWISE_MULTIPLY) && refs_repeat(node->operands[1], node->size);
}

static bool same_elements(Refs a, Refs b) {
  bool same = a.count == b.count;
  for (size_t i = 0; same && i < a.count; i++) {
    same = a.items[i].node >= 0 && a.items[i].node == b.items[i].node &&
           a.items[i].element == b.items[i].element && a.items[i].age == b.items[i].age;
  }
  return same;
}

static void fuse_snake(const Graph *graph, Node *sum) {
  const Node *gain = is_pointwise(sum, POINTWISE_ADD) ? private_source(graph, sum, 1) : NULL;
  const Node *square = scales_by_constants(gain) ? private_source(graph, gain, 0) : NULL;
  const bool squares = is_pointwise(square, POINTWISE_POWER) && square->pointwise.a == 2;
  const Node *sine = squares ? private_source(graph, square, 0) : NULL;
  const Node *rate = is_pointwise(sine, POINTWISE_SIN) ? private_source(graph, sine, 0) : NULL;
  if (scales_by_constants(rate) && same_elements(rate->operands[0], sum->operands[0])) {
    sum->pointwise.op = POINTWISE_SNAKE;
    sum->operands[1] = rate->operands[1];
    sum->operands[2] = gain->operands[1];
  }
}

// The convolution takes the place of the sum, where the other operand is ready.
static void fuse_sum(const Graph *graph, Node *sum) {
  for (size_t side = 0; side < 2 && is_pointwise(sum, POINTWISE_ADD); side++) {
    Node *conv = private_source(graph, sum, side);
    const Refs other = sum->operands[1 - side];
    if (!conv || conv->kind != NODE_CONV) {
      continue;
    }
    if (refs_repeat(other, node_width(conv))) {
      for (size_t i = 0; i < node_width(conv); i++) {
        conv->bias[i] += other.items[i].value;
      }
    } else if (conv->operands[NODE_RESIDUAL].count == 0) {
      conv->operands[NODE_RESIDUAL] = other;
    } else {
      continue;
    }
    conv->readers = sum->readers;
    *sum = *conv;
    *conv = (Node){.kind = NODE_DROPPED};
  }
}

static void fuse_activation(const Graph *graph, Node *activation) {
  const bool snake = is_pointwise(activation, POINTWISE_SNAKE);
  if (!snake && !is_pointwise(activation, POINTWISE_LEAKY)) {
    return;
  }
  Node *conv = graph_whole(graph, activation->operands[0]);
  if (!conv || conv->kind != NODE_CONV || conv->twin ||
      (snake && !(refs_repeat(activation->operands[1], node_width(conv)) &&
                  refs_repeat(activation->operands[2], node_width(conv))))) {
    return;
  }
  conv->twin = (int32_t)(activation - graph->nodes);
  conv->pointwise = activation->pointwise;
  conv->snake[0] = activation->operands[1].items;
  conv->snake[1] = activation->operands[2].items;
  conv->readers--;
  *activation =
      (Node){.kind = NODE_ACTIVATED, .size = activation->size, .readers = activation->readers};
}

void fuse_graph(Graph *graph) {
  void (*const passes[])(const Graph *, Node *) = {fuse_snake, fuse_sum, fuse_activation};
  for (size_t pass = 0; pass < sizeof passes / sizeof *passes; pass++) {
    graph_prune(graph);
    for (size_t i = 0; i < graph->count; i++) {
      passes[pass](graph, &graph->nodes[i]);
    }
  }
}
