// SPDX-License-Identifier: MIT
// A node's buffer lives in scratch only while it is needed, so the same few stay in the cache. What
// later blocks read of it is kept in the state, and copied back to lie just before the new block.
#include "nn/compile/emitter.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

Address emitter_lease(Emitter *emitter, size_t size, size_t last_step) {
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

uint32_t emitter_table(Emitter *emitter, const uint32_t *entries, size_t count) {
  bytes_put(&emitter->table, entries, count * sizeof *entries);
  emitter->sizes.table += count;
  return emitter->sizes.table - (uint32_t)count;
}

void emitter_step(Emitter *emitter, Step step) {
  bytes_put(&emitter->steps, &step, sizeof step);
  emitter->sizes.steps++;
}

Address emitter_constants(Emitter *emitter, const float *values, size_t count) {
  bytes_put(&emitter->constants, values, count * sizeof *values);
  emitter->sizes.constants += count;
  return IN_CONSTANTS | (emitter->sizes.constants - (uint32_t)count);
}

void emitter_copy(Emitter *emitter, Address from, Address to, size_t count) {
  if (count > 0) {
    const uint32_t table = emitter_table(emitter, (uint32_t[]){from, (uint32_t)count}, 2);
    emitter_step(emitter, (Step){.kind = STEP_GATHER, .count = 1, .table = table, .result = to});
  }
}

Address emitter_buffer(Emitter *emitter, size_t node) {
  Buffer *buffer = &emitter->buffers[node];
  if (buffer->start == NO_ADDRESS) {
    const size_t before = program_align(buffer->history);
    const size_t size = before + emitter->graph->nodes[node].size;
    buffer->start = emitter_lease(emitter, size, buffer->last_step) + (Address)before;
    emitter_copy(emitter, buffer->kept, buffer->start - (Address)buffer->history, buffer->history);
  }
  return buffer->start;
}

Address emitter_run(Emitter *emitter, const Ref *refs, size_t count) {
  if (refs->node != REF_CONSTANT) {
    return (Address)(emitter_buffer(emitter, (size_t)refs->node) +
                     graph_offset(emitter->graph, *refs));
  }
  const Address first = IN_CONSTANTS | emitter->sizes.constants;
  for (size_t i = 0; i < count; i++) {
    emitter_constants(emitter, &refs[i].value, 1);
  }
  return first;
}

Address emitter_joined(Emitter *emitter, const Ref *refs, size_t count) {
  if (graph_run_length(emitter->graph, refs, count) == count) {
    return emitter_run(emitter, refs, count);
  }
  uint32_t(*runs)[2] = mem_new(count, sizeof *runs);
  Step step = {.kind = STEP_GATHER};
  for (size_t done = 0; done < count; done += runs[step.count++][1]) {
    runs[step.count][1] = (uint32_t)graph_run_length(emitter->graph, refs + done, count - done);
    runs[step.count][0] = emitter_run(emitter, refs + done, runs[step.count][1]);
  }
  step.table = emitter_table(emitter, (const uint32_t *)runs, 2 * (size_t)step.count);
  step.result = emitter_lease(emitter, count, emitter->now);
  emitter_step(emitter, step);
  free(runs);
  return step.result;
}
