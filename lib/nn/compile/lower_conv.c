// SPDX-License-Identifier: MIT
// Convolutions. A transposed one with stride s is an ordinary one that yields s instants a column.
#include "nn/compile/lower.h"

#include <assert.h>

// PyTorch's tensors are [batch][channel][time]. Rows and columns here are [time][batch].
typedef struct {
  size_t batch;
  size_t phases;      ///< Instants of output in one column.
  size_t columns;     ///< Columns for each entry of the batch.
  int64_t first_time; ///< Of the first row; the input is zero outside its own span.
  size_t stride;
  size_t dilation;
  size_t skipped; ///< Instants at the start that are not part of the result.
} Geometry;

static Node new_conv(Graph *graph, ConvShape shape, size_t columns) {
  Node node = {.kind = NODE_CONV, .shape = shape, .columns = columns};
  node.size = columns * node_width(&node);
  node.rows = graph_allocate(graph, columns * shape.taps, sizeof *node.rows);
  node.weights = graph_allocate(graph, shape.groups * conv_group_weights(shape), sizeof(float));
  node.bias = graph_allocate(graph, node_width(&node), sizeof(float));
  return node;
}

static float *weight_at(const Node *node, size_t group, size_t output, size_t tap, size_t input) {
  const ConvShape shape = node->shape;
  const size_t row = (output / PANEL_WIDTH * shape.taps + tap) * shape.inputs + input;
  return node->weights + group * conv_group_weights(shape) + row * PANEL_WIDTH +
         output % PANEL_WIDTH;
}

static void pack(const Node *node, const TraceValue *weight) {
  const ConvShape shape = node->shape;
  const float *value = weight->values;
  for (size_t channel = 0; channel < node_width(node); channel++) {
    for (size_t input = 0; input < shape.inputs; input++) {
      float *first = weight_at(node, channel / shape.outputs, channel % shape.outputs, 0, input);
      for (size_t tap = 0; tap < shape.taps; tap++) {
        first[tap * shape.inputs * PANEL_WIDTH] = *value++;
      }
    }
  }
}

static void pack_transposed(const Node *node, const TraceValue *weight, size_t phases) {
  const ConvShape shape = node->shape;
  const size_t outputs = (size_t)weight->shape[1];
  const float *value = weight->values;
  for (size_t channel = 0; channel < (size_t)weight->shape[0]; channel++) {
    for (size_t output = 0; output < outputs; output++) {
      for (size_t k = 0; k < (size_t)weight->shape[2]; k++) {
        *weight_at(node, channel / shape.inputs, k % phases * outputs + output,
                   shape.taps - 1 - k / phases, channel % shape.inputs) = *value++;
      }
    }
  }
}

static void connect_rows(const Lowering *lowering, Node *node, const TraceValue *input,
                         const Geometry *geometry) {
  const Refs given = lower_refs(lowering, input);
  const size_t taps = node->shape.taps;
  const size_t batch = geometry->batch;
  const size_t channels = (size_t)input->shape[1];
  const int64_t length = input->shape[2];
  const size_t span =
      (geometry->columns - 1) * geometry->stride + (taps - 1) * geometry->dilation + 1;
  const Refs rows = graph_new_refs(lowering->graph, span * batch * channels);
  for (size_t i = 0; i < rows.count; i++) {
    const int64_t time = geometry->first_time + (int64_t)(i / (batch * channels));
    const bool inside = time >= 0 && time < length;
    rows.items[i] =
        inside ? given.items[(int64_t)(i % (batch * channels)) * length + time] : ref_constant(0);
  }
  node->operands[NODE_ROWS] = rows;
  for (size_t column = 0; column < node->columns; column++) {
    for (size_t tap = 0; tap < taps; tap++) {
      const size_t time = column / batch * geometry->stride + tap * geometry->dilation;
      node->rows[column * taps + tap] = (uint32_t)(time * batch + column % batch);
    }
  }
}

// A row is [group][phase][channel of the group].
static size_t place_in_row(const Node *node, size_t phases, size_t channel, size_t phase) {
  const size_t each = node->shape.outputs / phases;
  return channel / each * node->shape.outputs + phase * each + channel % each;
}

static Refs finish_conv(const Lowering *lowering, const Node *node, const Geometry *geometry) {
  const TraceValue *bias = lower_argument(lowering, "bias");
  const size_t phases = geometry->phases;
  for (size_t i = 0; i < bias->count * phases; i++) {
    node->bias[place_in_row(node, phases, i / phases, i % phases)] = bias->values[i / phases];
  }
  const Refs stored = graph_add(lowering->graph, *node);
  const TraceValue *shape = &lowering->op->result;
  const size_t channels = (size_t)shape->shape[1];
  const size_t length = (size_t)shape->shape[2];
  const Refs result = graph_new_refs(lowering->graph, shape->count);
  for (size_t i = 0; i < result.count; i++) {
    const size_t time = i % length + geometry->skipped;
    const size_t column = time / phases * geometry->batch + i / length / channels;
    const size_t place = place_in_row(node, phases, i / length % channels, time % phases);
    result.items[i] = stored.items[column * node_width(node) + place];
  }
  return result;
}

Refs lower_convolution(const Lowering *lowering) {
  const bool general = lower_is(lowering, "convolution") || lower_is(lowering, "_convolution");
  const bool transposed =
      lower_is(lowering, "conv_transpose1d") || lower_number(lowering, "transposed", 0) != 0;
  const TraceValue *input = lower_argument(lowering, "input");
  const TraceValue *weight = lower_argument(lowering, "weight");
  const size_t stride = (size_t)lower_number(lowering, "stride", 1);
  const size_t dilation = (size_t)lower_number(lowering, "dilation", 1);
  if (!(general || transposed || lower_is(lowering, "conv1d")) || input->rank != 3 ||
      weight->origins || lower_argument(lowering, "bias")->origins ||
      lower_argument(lowering, "padding")->count == 0 || (transposed && dilation != 1)) {
    return (Refs){0};
  }
  const size_t padding = (size_t)lower_number(lowering, "padding", 0);
  const size_t length = (size_t)lowering->op->result.shape[2];
  const uint32_t groups = (uint32_t)lower_number(lowering, "groups", 1);
  ConvShape shape = {groups, (uint32_t)weight->shape[2], (uint32_t)input->shape[1] / groups,
                     (uint32_t)lowering->op->result.shape[1] / groups};
  Geometry geometry = {(size_t)input->shape[0], 1, length, -(int64_t)padding, stride, dilation, 0};
  if (transposed) {
    shape.taps = (uint32_t)((shape.taps + stride - 1) / stride);
    shape.outputs *= stride;
    geometry.phases = stride;
    geometry.stride = 1;
    geometry.skipped = padding % stride;
    geometry.columns = (geometry.skipped + length + stride - 1) / stride;
    geometry.first_time = (int64_t)(padding / stride) - (shape.taps - 1);
  }
  Node node = new_conv(lowering->graph, shape, geometry.columns * geometry.batch);
  connect_rows(lowering, &node, input, &geometry);
  if (transposed) {
    pack_transposed(&node, weight, stride);
    const bool bare = padding == 0 && lower_argument(lowering, "bias")->count == 0 &&
                      geometry.columns == (size_t)input->shape[2] + shape.taps - 1;
    node.overlap = bare ? (shape.taps - 1) * geometry.batch : 0;
  } else {
    pack(&node, weight);
  }
  return finish_conv(lowering, &node, &geometry);
}

bool lower_overlap(const Lowering *lowering, Refs x, Refs y) {
  const int32_t last = (int32_t)lowering->graph->count - 1;
  Node *conv = &lowering->graph->nodes[last];
  if (conv->overlap == 0 || x.count != conv->overlap * node_width(conv)) {
    return false;
  }
  const size_t body = conv->size - x.count;
  for (size_t i = 0; i < x.count; i++) {
    const Ref head = x.items[i];
    const Ref tail = y.items[i];
    if (head.node != last || head.age != 0 || head.element >= x.count || tail.node != last ||
        tail.age != 1 || tail.element != head.element + body || x.count > body) {
      return false;
    }
  }
  Refs *rows = &conv->operands[NODE_ROWS];
  const size_t padding = conv->overlap * conv->shape.groups * conv->shape.inputs;
  rows->count -= padding;
  for (size_t i = 0; i < padding; i++) {
    rows->items[i] = rows->items[rows->count - padding + i];
    rows->items[i].age++;
  }
  conv->columns -= conv->overlap;
  conv->size = body;
  conv->overlap = 0;
  return true;
}

static bool is_always_zero(Refs x, size_t inputs, size_t input) {
  bool zero = true;
  for (size_t i = input; zero && i < x.count; i += inputs) {
    zero = x.items[i].node == REF_CONSTANT && x.items[i].value == 0;
  }
  return zero;
}

Refs lower_dense(const Lowering *lowering, Refs x, const float *matrix, size_t inputs,
                 size_t outputs) {
  assert(inputs > 0);
  Graph *graph = lowering->graph;
  size_t *used = graph_allocate(graph, inputs, sizeof *used);
  size_t count = 0;
  for (size_t input = 0; input < inputs; input++) {
    if (!is_always_zero(x, inputs, input)) {
      used[count++] = input;
    }
  }
  count = count > 0 ? count : 1;
  Node node =
      new_conv(graph, (ConvShape){1, 1, (uint32_t)count, (uint32_t)outputs}, x.count / inputs);
  const Refs rows = node.operands[NODE_ROWS] = graph_new_refs(graph, node.columns * count);
  for (size_t i = 0; i < rows.count; i++) {
    rows.items[i] = x.items[i / count * inputs + used[i % count]];
    node.rows[i / count] = (uint32_t)(i / count);
  }
  for (size_t i = 0; i < outputs * count; i++) {
    *weight_at(&node, 0, i / count, 0, i % count) = matrix[i / count * inputs + used[i % count]];
  }
  return graph_add(graph, node);
}
