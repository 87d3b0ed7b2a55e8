// SPDX-License-Identifier: MIT
// A node's buffer lives in scratch only while it is needed, so the same few stay in the cache. What
// later blocks read of it is kept in the state, and copied back to lie just before the new block.
#include "nn/compile/emit.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

Address emit_lease(Emitter *emitter, size_t size, size_t last_step) {
  size_t kept = 0;
  for (size_t i = 0; i < emitter->lease_count; i++) {
    if (emitter->leases[i].last_step >= emitter->now) {
      emitter->leases[kept++] = emitter->leases[i];
    }
  }
  size_t start = emitter->sizes.state;
  size_t place = 0;
  while (place < kept && start + size > emitter->leases[place].start) {
    start = program_align(emitter->leases[place++].end);
  }
  Lease *leases = emitter->leases = mem_resize(emitter->leases, kept + 1, sizeof *leases);
  memmove(leases + place + 1, leases + place, (kept - place) * sizeof *leases);
  leases[place] = (Lease){start, start + size, last_step};
  emitter->lease_count = kept + 1;
  if (start + size > emitter->sizes.memory) {
    emitter->sizes.memory = (uint32_t)(start + size);
  }
  return (Address)start;
}

uint32_t emit_table(Emitter *emitter, const uint32_t *entries, size_t count) {
  bytes_put(&emitter->table, entries, count * sizeof *entries);
  emitter->sizes.table += count;
  return emitter->sizes.table - (uint32_t)count;
}

void emit_step(Emitter *emitter, Step step) {
  bytes_put(&emitter->steps, &step, sizeof step);
  emitter->sizes.steps++;
}

Address emit_constants(Emitter *emitter, const float *values, size_t count) {
  bytes_put(&emitter->constants, values, count * sizeof *values);
  emitter->sizes.constants += count;
  return IN_CONSTANTS | (emitter->sizes.constants - (uint32_t)count);
}

static void put_copy(Emitter *emitter, Address from, Address to, size_t count) {
  if (count > 0) {
    const uint32_t table = emit_table(emitter, (uint32_t[]){from, (uint32_t)count}, 2);
    emit_step(emitter, (Step){.kind = STEP_GATHER, .count = 1, .table = table, .result = to});
  }
}

Address emit_buffer(Emitter *emitter, size_t node) {
  Buffer *buffer = &emitter->buffers[node];
  if (buffer->start == NO_ADDRESS) {
    const size_t before = program_align(buffer->history);
    const size_t size = before + emitter->graph->nodes[node].size;
    buffer->start = emit_lease(emitter, size, buffer->last_step) + (Address)before;
    put_copy(emitter, buffer->kept, buffer->start - (Address)buffer->history, buffer->history);
  }
  return buffer->start;
}

Address emit_run(Emitter *emitter, const Ref *refs, size_t count) {
  if (refs->node != REF_CONSTANT) {
    return (Address)(emit_buffer(emitter, (size_t)refs->node) +
                     graph_offset(emitter->graph, *refs));
  }
  const Address first = IN_CONSTANTS | emitter->sizes.constants;
  for (size_t i = 0; i < count; i++) {
    emit_constants(emitter, &refs[i].value, 1);
  }
  return first;
}

Address emit_joined(Emitter *emitter, const Ref *refs, size_t count) {
  if (graph_run_length(emitter->graph, refs, count) == count) {
    return emit_run(emitter, refs, count);
  }
  uint32_t(*runs)[2] = mem_new(count, sizeof *runs);
  Step step = {.kind = STEP_GATHER};
  for (size_t done = 0; done < count; done += runs[step.count++][1]) {
    runs[step.count][1] = (uint32_t)graph_run_length(emitter->graph, refs + done, count - done);
    runs[step.count][0] = emit_run(emitter, refs + done, runs[step.count][1]);
  }
  step.table = emit_table(emitter, (const uint32_t *)runs, 2 * (size_t)step.count);
  step.result = emit_lease(emitter, count, emitter->now);
  emit_step(emitter, step);
  free(runs);
  return step.result;
}

static void emit_pointwise(Emitter *emitter, const Node *node) {
  Step step = {.kind = STEP_POINTWISE, .count = (uint32_t)node->size, .pointwise = node->pointwise};
  for (size_t i = 0; i < POINTWISE_MAX_OPERANDS; i++) {
    const Refs operand = node->operands[i];
    step.operands[i] =
        operand.count ? emit_joined(emitter, operand.items, node->size) : step.operands[0];
  }
  step.result = emit_buffer(emitter, emitter->now);
  emit_step(emitter, step);
}

static void emit_node(Emitter *emitter, const Node *node) {
  switch (node->kind) {
  case NODE_INPUT:
    emitter->sizes.inputs = (uint32_t)node->size;
    emitter->sizes.input = emit_buffer(emitter, emitter->now);
    break;
  case NODE_OUTPUT:
    emitter->sizes.outputs = (uint32_t)node->operands[0].count;
    emitter->sizes.output = emit_joined(emitter, node->operands[0].items, node->operands[0].count);
    break;
  case NODE_NOISE:
    emit_step(emitter, (Step){.kind = STEP_NOISE,
                              .count = (uint32_t)node->size,
                              .result = emit_buffer(emitter, emitter->now),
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
      put_copy(emitter, (Address)(end - buffer->history), buffer->kept, buffer->history);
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
    emitter->buffers[i].kept = emitter->sizes.state;
    emitter->sizes.state += program_align(emitter->buffers[i].history);
  }
}

void graph_emit(const Graph *graph, size_t streams, Bytes *bytes) {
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
