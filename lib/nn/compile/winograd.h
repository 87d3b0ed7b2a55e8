// SPDX-License-Identifier: MIT
// Winograd's minimal filtering, as Lavin and Gray apply it to networks. A tile of m columns of a
// convolution with r taps needs m + r - 1 products of a row with a matrix, not m r: its rows are
// mixed, each mix is multiplied, and the products are mixed again. Private to the planner.
#pragma once

#include "nn/compile/graph.h"

typedef struct {
  size_t columns;  ///< In one tile.
  size_t products; ///< For one tile, and the rows that it reads.
  size_t spacing;  ///< From one of a tile's columns to the next, and likewise its rows.
  size_t tiles;
  float before[MIX_MAX_ROWS * MIX_MAX_ROWS]; ///< [product][row]
  float after[MIX_MAX_ROWS * MIX_MAX_ROWS];  ///< [column][product]
} Tiling;

/// The quickest tiling for that many streams. False if the plain convolution is as quick.
bool winograd_choose(const Node *conv, size_t streams, Tiling *tiling);

/// The packed weights of every product in turn, each with the convolution's groups and one tap.
/// The caller frees them.
float *winograd_weights(const Node *conv, const Tiling *tiling);
