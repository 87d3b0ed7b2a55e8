// SPDX-License-Identifier: MIT
#include "nn/compile/emit_conv.h"

#include "base/mem.h"
#include "nn/compile/winograd.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  /// Smaller convolutions, such as the filter bank's, cost little to read,
  LEAST_SHORTENED = 32768,
  /// and with more columns than this, over all streams, the arithmetic hides the reading.
  MOST_SHORTENED_COLUMNS = 20,
};

// Rows are read where they lie, unless one is in pieces or too short to be worth a tap.
static Address *place_rows(Emitter *emitter, const Node *node) {
  const Refs refs = node->operands[NODE_ROWS];
  const size_t width = (size_t)node->shape.groups * node->shape.inputs;
  const size_t count = refs.count / width;
  bool in_place = width >= PANEL_WIDTH;
  for (size_t row = 0; in_place && row < count; row++) {
    in_place = graph_run_length(emitter->graph, refs.items + row * width, width) == width;
  }
  const Address joined = in_place ? 0 : emitter_joined(emitter, refs.items, refs.count);
  Address *rows = mem_new(count, sizeof *rows);
  for (size_t row = 0; row < count; row++) {
    rows[row] = in_place ? emitter_run(emitter, refs.items + row * width, width)
                         : joined + (Address)(row * width);
  }
  return rows;
}

// Taps whose rows lie end to end become one long tap.
static void put_taps(Emitter *emitter, const Node *node, Step *step) {
  Address *rows = place_rows(emitter, node);
  const size_t taps = node->shape.taps;
  bool joined = node->shape.groups == 1;
  for (size_t i = 0; joined && i < node->columns * taps; i++) {
    joined = i % taps == 0 || rows[node->rows[i]] == rows[node->rows[i - 1]] + node->shape.inputs;
  }
  if (joined) {
    step->shape.inputs *= step->shape.taps;
    step->shape.taps = 1;
  }
  step->table = emitter->sizes.table;
  for (size_t i = 0; i < node->columns * taps; i += joined ? taps : 1) {
    emitter_table(emitter, &rows[node->rows[i]], 1);
  }
  free(rows);
}

// A step that leaves its sums as they are, in a buffer of `rows` rows that lasts for this node.
static Step bare_step(Emitter *emitter, StepKind kind, size_t rows, size_t width) {
  float *zeros = mem_new(width, sizeof *zeros);
  const Address bias = emitter_constants(emitter, zeros, width);
  free(zeros);
  return (Step){.kind = kind,
                .result = emitter_lease(emitter, rows * width, emitter->now),
                .operands = {NO_ADDRESS, bias, bias},
                .pointwise = {POINTWISE_LEAKY},
                .bias = bias,
                .activated = NO_ADDRESS};
}

// A step that finishes the node: its bias, residual, activation and results.
static Step ending_step(Emitter *emitter, StepKind kind, const Node *node) {
  Step step = {.kind = kind};
  const Refs residual = node->operands[NODE_RESIDUAL];
  step.operands[CONV_RESIDUAL] =
      residual.count ? emitter_joined(emitter, residual.items, residual.count) : NO_ADDRESS;
  step.bias = emitter_constants(emitter, node->bias, node_width(node));
  for (size_t i = 0; i < 2; i++) {
    step.operands[CONV_SNAKE_RATE + i] =
        node->snake[i] ? emitter_run(emitter, node->snake[i], node_width(node)) : step.bias;
  }
  step.pointwise = node->twin ? node->pointwise : (Pointwise){.op = POINTWISE_LEAKY};
  step.activated = node->twin ? emitter_buffer(emitter, (size_t)node->twin) : NO_ADDRESS;
  step.result = node->readers ? emitter_buffer(emitter, emitter->now) : NO_ADDRESS;
  return step;
}

// One panel, whose `count` weights go round its channels.
static void fix_panel(Emitter *emitter, const float *weights, size_t count, uint8_t *fixed) {
  float scales[PANEL_WIDTH] = {0};
  for (size_t i = 0; i < count; i++) {
    const float size = fabsf(weights[i]);
    scales[i % PANEL_WIDTH] = size > scales[i % PANEL_WIDTH] ? size : scales[i % PANEL_WIDTH];
  }
  for (size_t lane = 0; lane < PANEL_WIDTH; lane++) {
    scales[lane] = nextafterf(fmaxf(scales[lane] / FIXED_MAX, 1e-30F), INFINITY);
  }
  for (size_t i = 0; i < count; i++) {
    const double share = (double)weights[i] / scales[i % PANEL_WIDTH];
    fixed_store(fixed + i * weight_size(WEIGHTS_FIXED), isnan(share) ? 0 : share);
  }
  emitter_constants(emitter, scales, PANEL_WIDTH);
}

static void put_conv(Emitter *emitter, Step step, const float *weights, bool may_halve) {
  const size_t count = step.shape.groups * conv_group_weights(step.shape);
  if (count >= LEAST_SHORTENED && step.count * emitter->streams <= MOST_SHORTENED_COLUMNS) {
    step.format = WEIGHTS_FIXED;
    step.scales = IN_CONSTANTS | emitter->sizes.constants;
    step.halvable = may_halve;
  }
  const size_t size = conv_weight_bytes(step.shape, step.format);
  uint8_t *stored = mem_new(size, 1);
  if (step.format == WEIGHTS_FLOAT) {
    memcpy(stored, weights, count * sizeof *weights);
  }
  const size_t panel = (size_t)step.shape.taps * step.shape.inputs * PANEL_WIDTH;
  for (size_t i = 0; step.format == WEIGHTS_FIXED && i < count; i += panel) {
    fix_panel(emitter, weights + i, panel, stored + i * weight_size(WEIGHTS_FIXED));
  }
  emitter_step(emitter, step);
  bytes_put(&emitter->weights, stored, size);
  emitter->sizes.weight_bytes += size;
  free(stored);
}

static void put_entry(Emitter *emitter, size_t entry) {
  emitter_table(emitter, &(uint32_t){(uint32_t)entry}, 1);
}

static bool starts_tile(const Tiling *tiling, size_t column) {
  return column / tiling->spacing % tiling->columns == 0;
}

// A tile at the end may lack columns. Any row serves in place of those that only they would read.
static Address mix_rows(Emitter *emitter, const Node *node, const Tiling *tiling) {
  const uint32_t width = node->shape.groups * node->shape.inputs;
  const uint32_t products = (uint32_t)tiling->products;
  Address *rows = place_rows(emitter, node);
  Step step = bare_step(emitter, STEP_MIX, tiling->tiles * products, width);
  step.shape = (ConvShape){1, products, width, products};
  step.mixing = emitter_constants(emitter, tiling->before, (size_t)products * products);
  step.table = emitter->sizes.table;
  for (size_t column = 0; column < node->columns; column++) {
    if (starts_tile(tiling, column)) {
      for (size_t i = 0; i < products; i++) {
        const size_t row = column + i * tiling->spacing;
        put_entry(emitter, rows[row < node->operands[NODE_ROWS].count / width ? row : column]);
      }
      for (size_t i = 0; i < products; i++) {
        put_entry(emitter, (size_t)step.count * products + i);
      }
      step.count++;
    }
  }
  emitter_step(emitter, step);
  free(rows);
  return step.result;
}

static Address multiply_mixes(Emitter *emitter, const Node *node, const Tiling *tiling,
                              Address mixes) {
  Step step = bare_step(emitter, STEP_CONV, tiling->tiles, tiling->products * node_width(node));
  step.count = (uint32_t)tiling->tiles;
  step.shape = node->shape;
  step.shape.groups *= tiling->products;
  step.shape.taps = 1;
  step.table = emitter->sizes.table;
  for (size_t tile = 0; tile < tiling->tiles; tile++) {
    put_entry(emitter, mixes + tile * step.shape.groups * step.shape.inputs);
  }
  float *weights = winograd_weights(node, tiling);
  put_conv(emitter, step, weights, false); // The second mix magnifies their rounding.
  free(weights);
  return step.result;
}

static void mix_products(Emitter *emitter, const Node *node, const Tiling *tiling, Address row) {
  Step step = ending_step(emitter, STEP_MIX, node);
  step.count = (uint32_t)tiling->tiles;
  step.shape = (ConvShape){1, (uint32_t)tiling->products, (uint32_t)node_width(node),
                           (uint32_t)tiling->columns};
  step.mixing = emitter_constants(emitter, tiling->after, tiling->columns * tiling->products);
  step.table = emitter->sizes.table;
  for (size_t column = 0; column < node->columns; column++) {
    if (starts_tile(tiling, column)) {
      for (size_t i = 0; i < tiling->products; i++, row += node_width(node)) {
        put_entry(emitter, row);
      }
      for (size_t i = 0; i < tiling->columns; i++) {
        const size_t made = column + i * tiling->spacing;
        put_entry(emitter, made < node->columns ? made : NO_ADDRESS);
      }
    }
  }
  emitter_step(emitter, step);
}

void emit_conv(Emitter *emitter, const Node *node) {
  const size_t weights = node_width(node) * node->shape.taps * node->shape.inputs;
  emitter->sizes.model_weights += (float)weights;
  emitter->sizes.model_multiply_adds += (float)(weights * node->columns);
  Tiling tiling;
  if (winograd_choose(node, emitter->streams, &tiling)) {
    const Address mixes = mix_rows(emitter, node, &tiling);
    mix_products(emitter, node, &tiling, multiply_mixes(emitter, node, &tiling, mixes));
    return;
  }
  Step step = ending_step(emitter, STEP_CONV, node);
  step.count = (uint32_t)node->columns;
  step.shape = node->shape;
  put_taps(emitter, node, &step);
  put_conv(emitter, step, node->weights, true);
}
