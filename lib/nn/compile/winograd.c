// SPDX-License-Identifier: MIT
#include "nn/compile/winograd.h"

#include "base/mem.h"

#include <math.h>

// Where the polynomials are evaluated; the last product's point is infinity. These round least.
static const double POINTS[MIX_MAX_ROWS - 1] = {0, 1, -1, 2, -0.5};

// Costs, in the multiply-adds of a convolution that take as long.
static const double READING_A_WEIGHT = 10;
static const double MIXING = 2.5;

// 0 unless the convolution's stride is 1.
static size_t spacing_of(const Node *conv) {
  const size_t taps = conv->shape.taps;
  const size_t spacing = taps > 1 ? conv->rows[1] - conv->rows[0] : 0;
  for (size_t i = 0; i < conv->columns * taps; i++) {
    if (conv->rows[i] != i / taps + i % taps * spacing) {
      return 0;
    }
  }
  return spacing;
}

static size_t count_tiles(size_t columns, size_t spacing, size_t each) {
  size_t tiles = 0;
  for (size_t column = 0; column < columns; column++) {
    tiles += column / spacing % each == 0;
  }
  return tiles;
}

static double cost_of(ConvShape shape, size_t columns, size_t tiles) {
  const double products = (double)(columns + shape.taps - 1);
  const double mixes = products * (products * shape.inputs + (double)columns * shape.outputs);
  return products * shape.inputs * shape.outputs * fmax((double)tiles, READING_A_WEIGHT) +
         (columns > 1 ? MIXING * mixes * (double)tiles : 0);
}

static double power_of_point(size_t product, size_t products, size_t power, size_t powers) {
  return product + 1 < products ? pow(POINTS[product], (double)power) : power + 1 == powers;
}

// A row of `before` is the polynomial that is zero at every finite point but the product's own.
static void fill_mixes(Tiling *tiling) {
  const size_t products = tiling->products;
  for (size_t product = 0; product < products; product++) {
    double polynomial[MIX_MAX_ROWS] = {1};
    double at_own_point = 1;
    for (size_t other = 0; other + 1 < products; other++) {
      for (size_t n = products; other != product && n-- > 0;) {
        polynomial[n] = (n > 0 ? polynomial[n - 1] : 0) - POINTS[other] * polynomial[n];
      }
      if (other != product && product + 1 < products) {
        at_own_point *= POINTS[product] - POINTS[other];
      }
    }
    for (size_t n = 0; n < products; n++) {
      tiling->before[product * products + n] = (float)(polynomial[n] / at_own_point);
    }
    for (size_t column = 0; column < tiling->columns; column++) {
      tiling->after[column * products + product] =
          (float)power_of_point(product, products, column, tiling->columns);
    }
  }
}

bool winograd_choose(const Node *conv, size_t streams, Tiling *tiling) {
  const ConvShape shape = conv->shape;
  const size_t spacing = spacing_of(conv);
  if (spacing == 0 || shape.inputs % PANEL_WIDTH != 0 || shape.outputs % PANEL_WIDTH != 0) {
    return false;
  }
  *tiling = (Tiling){0};
  double least = 0.9 * cost_of(shape, 1, conv->columns * streams);
  for (size_t columns = 2; columns + shape.taps - 1 <= MIX_MAX_ROWS; columns++) {
    const size_t tiles = count_tiles(conv->columns, spacing, columns);
    const double cost = cost_of(shape, columns, tiles * streams);
    if (cost < least) {
      least = cost;
      *tiling = (Tiling){columns, columns + shape.taps - 1, spacing, tiles};
    }
  }
  fill_mixes(tiling);
  return tiling->tiles > 0;
}

float *winograd_weights(const Node *conv, const Tiling *tiling) {
  const size_t taps = conv->shape.taps;
  const size_t run = (size_t)conv->shape.inputs * PANEL_WIDTH; // One tap of one panel.
  const size_t each = conv->shape.groups * conv_group_weights(conv->shape) / taps;
  float *weights = mem_new(tiling->products * each, sizeof *weights);
  for (size_t product = 0; product < tiling->products; product++) {
    for (size_t tap = 0; tap < taps; tap++) {
      const float factor = (float)power_of_point(product, tiling->products, tap, taps);
      for (size_t i = 0; i < each; i++) {
        weights[product * each + i] +=
            factor * conv->weights[(i / run * taps + tap) * run + i % run];
      }
    }
  }
  return weights;
}
