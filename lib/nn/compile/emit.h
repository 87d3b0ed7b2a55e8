// SPDX-License-Identifier: MIT
// From a graph to a program. Private to the planner.
#pragma once

#include "nn/compile/graph.h"

/// Lays out memory for a pruned graph, and appends its program as program_write does.
void emit_graph(const Graph *graph, size_t streams, Bytes *bytes);
