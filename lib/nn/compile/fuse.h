// SPDX-License-Identifier: MIT
// Private to the planner.
#pragma once

#include "nn/compile/graph.h"

/// Folds bias, residual and activation into convolutions, and a snake's five steps into one.
void fuse_graph(Graph *graph);
