// SPDX-License-Identifier: MIT
// A program while it is being written. Private to the planner.
#pragma once

#include "nn/compile/graph.h"

typedef struct {
  size_t history;   ///< Elements of earlier blocks that are read.
  size_t last_step; ///< The last node to read or write it.
  Address kept;     ///< Its history, in the state.
  Address start;    ///< Its present block, or NO_ADDRESS while it has none.
} Buffer;

typedef struct {
  size_t start;
  size_t end;
  size_t last_step;
} Lease;

typedef struct {
  const Graph *graph;
  size_t streams;
  size_t now; ///< The node being emitted.
  Buffer *buffers;
  Lease *leases; ///< Of scratch, in order of address.
  size_t lease_count;
  ProgramSizes sizes;
  Bytes steps, table, constants, weights;
} Emitter;

/// Scratch that no one else has until the node `last_step` is done.
Address emitter_lease(Emitter *emitter, size_t size, size_t last_step);

/// Returns the index of the first entry.
uint32_t emitter_table(Emitter *emitter, const uint32_t *entries, size_t count);
void emitter_step(Emitter *emitter, Step step);
Address emitter_constants(Emitter *emitter, const float *values, size_t count);

/// Where a node's present block starts. The first call fetches its history.
Address emitter_buffer(Emitter *emitter, size_t node);

/// Where elements that are one run lie.
Address emitter_run(Emitter *emitter, const Ref *refs, size_t count);

/// Where any elements lie side by side, after a step that gathers them if need be.
Address emitter_joined(Emitter *emitter, const Ref *refs, size_t count);

void emitter_copy(Emitter *emitter, Address from, Address to, size_t count);
