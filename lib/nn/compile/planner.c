// SPDX-License-Identifier: MIT
#include "nn/compile/planner.h"

#include "base/mem.h"
#include "nn/compile/emit.h"
#include "nn/compile/fuse.h"
#include "nn/compile/lower.h"

#include <string.h>

static Refs lower_op(const Lowering *lowering, uint32_t *draws) {
  const size_t size = lowering->op->result.count;
  const bool normal = lower_is(lowering, "randn") || lower_is(lowering, "randn_like");
  if (normal || lower_is(lowering, "rand") || lower_is(lowering, "rand_like")) {
    const NoiseKind kind = normal ? NOISE_NORMAL : NOISE_UNIFORM;
    return graph_add(lowering->graph,
                     (Node){.kind = NODE_NOISE, .size = size, .draw = (*draws)++, .noise = kind});
  }
  Refs (*const families[])(const Lowering *) = {lower_convolution, lower_reduction, lower_scan,
                                                lower_fourier, lower_pointwise_op};
  for (size_t i = 0; i < COUNT_OF(families) && size > 0; i++) {
    const Refs result = families[i](lowering);
    if (result.count == size) {
      return result;
    }
  }
  return graph_add(lowering->graph,
                   (Node){.kind = NODE_UNKNOWN, .size = size, .name = lowering->op->name});
}

// Feedback reads elements of nodes that came after it.
static void resolve_feedback(const Lowering *lowering, Refs refs) {
  for (size_t i = 0; i < refs.count; i++) {
    Ref *ref = &refs.items[i];
    while (ref->node == REF_LATER) {
      const uint32_t age = ref->age;
      *ref = lowering->elements[ref->element];
      ref->age += age;
    }
  }
}

static void lower_trace(const Trace *trace, Graph *graph) {
  Lowering lowering = {graph, graph_new_refs(graph, trace->element_count).items, NULL};
  for (size_t i = 0; i < trace->element_count; i++) {
    lowering.elements[i] = (Ref){.node = REF_LATER, .element = (uint32_t)i};
  }
  const Refs input = graph_add(graph, (Node){.kind = NODE_INPUT, .size = trace->input_count});
  memcpy(lowering.elements + 1, input.items, input.count * sizeof(Ref));
  uint32_t draws = 0;
  for (size_t i = 0; i < trace->op_count; i++) {
    lowering.op = &trace->ops[i];
    const Refs result = lower_op(&lowering, &draws);
    memcpy(lowering.elements + lowering.op->first_element, result.items,
           result.count * sizeof(Ref));
  }
  graph_add(graph,
            (Node){.kind = NODE_OUTPUT, .operands = {lower_refs(&lowering, &trace->output)}});
  for (size_t i = 0; i < graph->count; i++) {
    for (size_t k = 0; k < POINTWISE_MAX_OPERANDS; k++) {
      resolve_feedback(&lowering, graph->nodes[i].operands[k]);
    }
  }
}

static bool check_node(const Graph *graph, const Node *node, Error *error) {
  if (node->kind == NODE_UNKNOWN) {
    return error_set(error, "the native engine lacks the operation %s", node->name);
  }
  for (size_t k = 0; k < POINTWISE_MAX_OPERANDS; k++) {
    for (size_t i = 0; i < node->operands[k].count; i++) {
      const Ref ref = node->operands[k].items[i];
      if (ref.node != REF_CONSTANT && ref.element >= graph->nodes[ref.node].size) {
        return error_set(error, "the overhang of a transposed convolution is used twice");
      }
    }
  }
  return true;
}

bool planner_compile(const Trace *trace, size_t streams, Bytes *bytes, Error *error) {
  Graph graph = {0};
  lower_trace(trace, &graph);
  graph_prune(&graph);
  bool known = true;
  for (size_t i = 0; known && i < graph.count; i++) {
    known = check_node(&graph, &graph.nodes[i], error);
  }
  if (known) {
    fuse_graph(&graph);
    emit_graph(&graph, streams, bytes);
  }
  graph_clear(&graph);
  return known;
}
