// SPDX-License-Identifier: MIT
#include "nn/compile/emit.h"

#include "base/mem.h"
#include "nn/compile/emit_conv.h"

#include <stdlib.h>

static void emit_pointwise(Emitter *emitter, const Node *node) {
  Step step = {.kind = STEP_POINTWISE, .count = (uint32_t)node->size, .pointwise = node->pointwise};
  for (size_t i = 0; i < POINTWISE_MAX_OPERANDS; i++) {
    const Refs operand = node->operands[i];
    step.operands[i] =
        operand.count ? emitter_joined(emitter, operand.items, node->size) : step.operands[0];
  }
  step.result = emitter_buffer(emitter, emitter->now);
  emitter_step(emitter, step);
}

static void emit_node(Emitter *emitter, const Node *node) {
  switch (node->kind) {
  case NODE_INPUT:
    emitter->sizes.inputs = (uint32_t)node->size;
    emitter->sizes.input = emitter_buffer(emitter, emitter->now);
    break;
  case NODE_OUTPUT:
    emitter->sizes.outputs = (uint32_t)node->operands[0].count;
    emitter->sizes.output =
        emitter_joined(emitter, node->operands[0].items, node->operands[0].count);
    break;
  case NODE_NOISE:
    emitter_step(emitter, (Step){.kind = STEP_NOISE,
                                 .count = (uint32_t)node->size,
                                 .result = emitter_buffer(emitter, emitter->now),
                                 .draw = node->draw,
                                 .noise = node->noise});
    break;
  case NODE_POINTWISE:
    emit_pointwise(emitter, node);
    break;
  case NODE_CONV:
    emit_conv(emitter, node);
    break;
  default:
    break;
  }
}

static void keep_histories(Emitter *emitter) {
  for (size_t i = 0; i <= emitter->now; i++) {
    const Buffer *buffer = &emitter->buffers[i];
    if (buffer->last_step == emitter->now) {
      const size_t end = buffer->start + emitter->graph->nodes[i].size;
      emitter_copy(emitter, (Address)(end - buffer->history), buffer->kept, buffer->history);
    }
  }
}

static void note_reads(Emitter *emitter, size_t reader, Refs refs) {
  for (const Ref *ref = refs.items; refs.count > 0; ref++, refs.count--) {
    if (ref->node != REF_CONSTANT) {
      Buffer *buffer = &emitter->buffers[ref->node];
      const int64_t back = -graph_offset(emitter->graph, *ref);
      buffer->history = back > (int64_t)buffer->history ? (size_t)back : buffer->history;
      buffer->last_step = reader > buffer->last_step ? reader : buffer->last_step;
    }
  }
}

static void lay_out_state(Emitter *emitter) {
  const Graph *graph = emitter->graph;
  for (size_t i = 0; i < graph->count; i++) {
    emitter->buffers[i] = (Buffer){.last_step = i, .start = NO_ADDRESS};
  }
  for (size_t i = 0; i < graph->count; i++) {
    for (size_t k = 0; k < POINTWISE_MAX_OPERANDS; k++) {
      note_reads(emitter, i, graph->nodes[i].operands[k]);
    }
  }
  for (size_t i = 0; i < graph->count; i++) {
    Buffer *buffer = &emitter->buffers[i];
    const size_t before = program_align(buffer->history);
    buffer->kept = emitter->sizes.state;
    emitter->sizes.state += before;
    // Short blocks have long histories. Such a buffer stays in the state, and is copied only once.
    if (buffer->history > graph->nodes[i].size) {
      buffer->start = emitter->sizes.state;
      buffer->kept = buffer->start - (Address)buffer->history;
      emitter->sizes.state += program_align(graph->nodes[i].size);
    }
  }
}

void emit_graph(const Graph *graph, size_t streams, Bytes *bytes) {
  Emitter emitter = {
      .graph = graph, .streams = streams, .buffers = mem_new(graph->count, sizeof(Buffer))};
  lay_out_state(&emitter);
  for (; emitter.now < graph->count; emitter.now++) {
    emit_node(&emitter, &graph->nodes[emitter.now]);
    keep_histories(&emitter);
  }
  const Program program = {
      .sizes = emitter.sizes,
      .steps = (const Step *)emitter.steps.data,
      .table = (const uint32_t *)emitter.table.data,
      .constants = (const float *)emitter.constants.data,
      .weights = emitter.weights.data,
  };
  program_write(&program, bytes);
  free(emitter.steps.data);
  free(emitter.table.data);
  free(emitter.constants.data);
  free(emitter.weights.data);
  free(emitter.leases);
  free(emitter.buffers);
}
