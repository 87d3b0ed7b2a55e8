// SPDX-License-Identifier: MIT
#include "nn/compile/graph.h"

#include "base/mem.h"

#include <stdlib.h>

void graph_clear(Graph *graph) {
  for (size_t i = 0; i < graph->block_count; i++) {
    free(graph->blocks[i]);
  }
  free(graph->blocks);
  free(graph->nodes);
  *graph = (Graph){0};
}

void *graph_allocate(Graph *graph, size_t count, size_t size) {
  graph->blocks = mem_grow(graph->blocks, graph->block_count, sizeof(void *));
  return graph->blocks[graph->block_count++] = mem_new(count, size);
}

Refs graph_new_refs(Graph *graph, size_t count) {
  return (Refs){graph_allocate(graph, count, sizeof(Ref)), count};
}

Refs graph_add(Graph *graph, Node node) {
  const Refs elements = graph_new_refs(graph, node.size);
  for (size_t i = 0; i < node.size; i++) {
    elements.items[i] = (Ref){.node = (int32_t)graph->count, .element = (uint32_t)i};
  }
  graph->nodes = mem_grow(graph->nodes, graph->count, sizeof node);
  graph->nodes[graph->count++] = node;
  return elements;
}

void graph_prune(Graph *graph) {
  for (size_t i = 0; i < graph->count; i++) {
    graph->nodes[i].readers = 0;
  }
  size_t *pending = mem_new(graph->count + 1, sizeof *pending);
  const Refs **last_reader = mem_new(graph->count, sizeof *last_reader);
  size_t waiting = 0;
  pending[waiting++] = graph->count - 1;
  while (waiting > 0) {
    const Node *node = &graph->nodes[pending[--waiting]];
    for (const Refs *refs = node->operands; refs < node->operands + POINTWISE_MAX_OPERANDS;
         refs++) {
      for (size_t i = 0; i < refs->count; i++) {
        const int32_t source = refs->items[i].node;
        if (source >= 0 && last_reader[source] != refs) {
          last_reader[source] = refs;
          if (graph->nodes[source].readers++ == 0) {
            pending[waiting++] = (size_t)source;
          }
        }
      }
    }
  }
  for (size_t i = 1; i + 1 < graph->count; i++) {
    if (graph->nodes[i].readers == 0) {
      graph->nodes[i] = (Node){.kind = NODE_DROPPED};
    }
  }
  free(last_reader);
  free(pending);
}

int64_t graph_offset(const Graph *graph, Ref ref) {
  return (int64_t)ref.element - (int64_t)ref.age * (int64_t)graph->nodes[ref.node].size;
}

static bool follows(const Graph *graph, Ref ref, Ref next) {
  return ref.node == next.node &&
         (ref.node == REF_CONSTANT || graph_offset(graph, next) == graph_offset(graph, ref) + 1);
}

size_t graph_run_length(const Graph *graph, const Ref *refs, size_t count) {
  size_t length = 1;
  while (length < count && follows(graph, refs[length - 1], refs[length])) {
    length++;
  }
  return length;
}

Node *graph_whole(const Graph *graph, Refs refs) {
  const int32_t source = refs.count > 0 ? refs.items[0].node : REF_CONSTANT;
  if (source < 0 || graph->nodes[source].size != refs.count) {
    return NULL;
  }
  for (size_t i = 0; i < refs.count; i++) {
    if (refs.items[i].node != source || refs.items[i].element != i || refs.items[i].age != 0) {
      return NULL;
    }
  }
  return &graph->nodes[source];
}

bool refs_repeat(Refs refs, size_t period) {
  for (size_t i = 0; i < refs.count; i++) {
    if (refs.items[i].node != REF_CONSTANT || refs.items[i].value != refs.items[i % period].value) {
      return false;
    }
  }
  return refs.count > 0;
}
