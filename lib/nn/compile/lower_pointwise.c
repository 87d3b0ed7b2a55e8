// SPDX-License-Identifier: MIT
// Operations on each element alone.
#include "base/mem.h"
#include "nn/compile/lower.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  int32_t node;
  int64_t offset;
  size_t index;
} ElementPlace;

static int compare_places(const void *left, const void *right) {
  const ElementPlace *a = left;
  const ElementPlace *b = right;
  if (a->node != b->node) {
    return a->node < b->node ? -1 : 1;
  }
  if (a->offset != b->offset) {
    return a->offset < b->offset ? -1 : 1;
  }
  return a->index < b->index ? -1 : 1;
}

// A result is laid out as its first operand is, so that neither need be gathered.
static ElementPlace *memory_order(const Graph *graph, Refs x) {
  ElementPlace *places = mem_new(x.count, sizeof *places);
  for (size_t i = 0; i < x.count; i++) {
    const Ref ref = x.items[i];
    places[i] = (ElementPlace){ref.node, ref.node >= 0 ? graph_offset(graph, ref) : 0, i};
  }
  qsort(places, x.count, sizeof *places, compare_places);
  return places;
}

static Refs add_pointwise(Graph *graph, Pointwise pointwise, Refs x, Refs y) {
  ElementPlace *places = memory_order(graph, x);
  Node node = {.kind = NODE_POINTWISE, .size = x.count, .pointwise = pointwise};
  const Refs given[] = {x, y};
  for (size_t k = 0; k < pointwise_operand_count(pointwise) && k < COUNT_OF(given); k++) {
    node.operands[k] = graph_new_refs(graph, x.count);
    for (size_t i = 0; i < given[k].count; i++) {
      node.operands[k].items[i] = given[k].items[places[i].index];
    }
  }
  const Refs stored = graph_add(graph, node);
  const Refs result = graph_new_refs(graph, x.count);
  for (size_t i = 0; i < x.count; i++) {
    result.items[places[i].index] = stored.items[i];
  }
  free(places);
  return result;
}

Refs lower_pointwise(const Lowering *lowering, Pointwise pointwise, Refs x, Refs y) {
  const bool commutes = pointwise.op == POINTWISE_ADD || pointwise.op == POINTWISE_MULTIPLY;
  if (commutes && refs_repeat(x, x.count)) {
    const Refs constants = x;
    x = y;
    y = constants;
  }
  if (commutes && y.count > 0 && refs_repeat(y, 1)) {
    const float number = y.items[0].value;
    pointwise = pointwise.op == POINTWISE_ADD ? (Pointwise){POINTWISE_AFFINE, 1, number}
                                              : (Pointwise){POINTWISE_AFFINE, number, 0};
  }
  if ((pointwise.op == POINTWISE_AFFINE && pointwise.a == 1 && pointwise.b == 0) ||
      (pointwise.op == POINTWISE_ADD && lower_overlap(lowering, x, y))) {
    return x;
  }
  return add_pointwise(lowering->graph, pointwise, x, y);
}

// An argument, stretched to the result's shape.
static Refs broadcast(const Lowering *lowering, const char *name) {
  const TraceValue *value = lower_argument(lowering, name);
  const TraceValue *result = &lowering->op->result;
  if (value->count == 0 || value->rank > result->rank || value->paired != result->paired) {
    return (Refs){0};
  }
  const Refs given = lower_refs(lowering, value);
  const Refs refs = graph_new_refs(lowering->graph, result->count);
  for (size_t i = 0; i < refs.count; i++) {
    size_t rest = i;
    size_t source = 0;
    size_t stride = 1;
    for (size_t back = 1; back <= value->rank; back++) {
      const size_t own = (size_t)value->shape[value->rank - back];
      const size_t extent = (size_t)result->shape[result->rank - back];
      source += rest % extent % own * stride;
      stride *= own;
      rest /= extent;
    }
    refs.items[i] = given.items[source];
  }
  return refs;
}

static Refs part_of(const Lowering *lowering, Refs pairs, size_t part) {
  const Refs refs = graph_new_refs(lowering->graph, pairs.count / 2);
  for (size_t i = 0; i < refs.count; i++) {
    refs.items[i] = pairs.items[2 * i + part];
  }
  return refs;
}

static Refs multiply_complex(const Lowering *lowering, Refs x, Refs y) {
  Refs products[2][2];
  for (size_t i = 0; i < 4; i++) {
    products[i / 2][i % 2] =
        lower_pointwise(lowering, (Pointwise){POINTWISE_MULTIPLY}, part_of(lowering, x, i / 2),
                        part_of(lowering, y, i % 2));
  }
  const Refs parts[] = {
      lower_pointwise(lowering, (Pointwise){POINTWISE_SUBTRACT}, products[0][0], products[1][1]),
      lower_pointwise(lowering, (Pointwise){POINTWISE_ADD}, products[0][1], products[1][0])};
  const Refs result = graph_new_refs(lowering->graph, x.count);
  for (size_t i = 0; i < result.count; i++) {
    result.items[i] = parts[i % 2].items[i / 2];
  }
  return result;
}

static Refs affine(const Lowering *lowering, Refs x, float a, float b) {
  return lower_pointwise(lowering, (Pointwise){POINTWISE_AFFINE, a, b}, x, (Refs){0});
}

static Refs lower_binary(const Lowering *lowering, PointwiseOp op) {
  const bool reversed = lower_is(lowering, "rsub");
  const Refs x = broadcast(lowering, reversed ? "other" : "self");
  Refs y = broadcast(lowering, reversed ? "self" : "other");
  if (x.count == 0 || y.count == 0 || (lowering->op->result.paired && op == POINTWISE_DIVIDE)) {
    return (Refs){0};
  }
  if (lowering->op->result.paired && op == POINTWISE_MULTIPLY) {
    return multiply_complex(lowering, x, y);
  }
  y = affine(lowering, y, lower_number(lowering, "alpha", 1), 0);
  return lower_pointwise(lowering, (Pointwise){op}, x, y);
}

// The condition is 1 or 0.
static Refs lower_where(const Lowering *lowering) {
  const Refs condition = broadcast(lowering, "condition");
  const Refs yes = broadcast(lowering, "self");
  const Refs no = broadcast(lowering, "other");
  if (condition.count == 0 || yes.count == 0 || no.count == 0) {
    return (Refs){0};
  }
  const Pointwise times = {POINTWISE_MULTIPLY};
  const Refs chosen = lower_pointwise(lowering, times, condition, yes);
  const Refs rest = lower_pointwise(lowering, times, affine(lowering, condition, -1, 1), no);
  return lower_pointwise(lowering, (Pointwise){POINTWISE_ADD}, chosen, rest);
}

static float channel_value(const Lowering *lowering, const char *name, size_t channel,
                           float fallback) {
  const TraceValue *value = lower_argument(lowering, name);
  return value->count > channel ? value->values[channel] : fallback;
}

static Refs lower_batch_norm(const Lowering *lowering) {
  const TraceValue *input = lower_argument(lowering, "input");
  const size_t channels = lower_argument(lowering, "running_mean")->count;
  if (input->rank != 3 || channels == 0 || lower_number(lowering, "training", 0) != 0 ||
      lower_number(lowering, "use_input_stats", 0) != 0) {
    return (Refs){0};
  }
  const Refs scales = graph_new_refs(lowering->graph, input->count);
  const Refs shifts = graph_new_refs(lowering->graph, input->count);
  for (size_t i = 0; i < input->count; i++) {
    const size_t c = i / (size_t)input->shape[2] % channels;
    const float variance = channel_value(lowering, "running_var", c, 1);
    const float scale = channel_value(lowering, "weight", c, 1) /
                        sqrtf(variance + lower_number(lowering, "eps", 0));
    scales.items[i] = ref_constant(scale);
    shifts.items[i] = ref_constant(channel_value(lowering, "bias", c, 0) -
                                   scale * channel_value(lowering, "running_mean", c, 0));
  }
  const Refs scaled = lower_pointwise(lowering, (Pointwise){POINTWISE_MULTIPLY},
                                      lower_refs(lowering, input), scales);
  return lower_pointwise(lowering, (Pointwise){POINTWISE_ADD}, scaled, shifts);
}

static const struct {
  const char *name;
  Pointwise pointwise;
  const char *a, *b; ///< Arguments that replace the map's numbers.
} MAPS[] = {
    {"add", {POINTWISE_ADD}},
    {"sub", {POINTWISE_SUBTRACT}},
    {"rsub", {POINTWISE_SUBTRACT}},
    {"mul", {POINTWISE_MULTIPLY}},
    {"div", {POINTWISE_DIVIDE}},
    {"neg", {POINTWISE_AFFINE, -1}},
    {"relu", {POINTWISE_LEAKY}},
    {"leaky_relu", {POINTWISE_LEAKY}, "negative_slope"},
    {"clamp", {POINTWISE_CLAMP, -INFINITY, INFINITY}, "min", "max"},
    {"pow", {POINTWISE_POWER}, "exponent"},
    {"reciprocal", {POINTWISE_POWER, -1}},
    {"sqrt", {POINTWISE_POWER, 0.5F}},
    {"square", {POINTWISE_POWER, 2}},
    {"exp", {POINTWISE_EXP}},
    {"log", {POINTWISE_LOG}},
    {"sin", {POINTWISE_SIN}},
    {"acos", {POINTWISE_ACOS}},
    {"arccos", {POINTWISE_ACOS}},
    {"remainder", {POINTWISE_REMAINDER}, "other"},
    {"ge", {POINTWISE_AT_LEAST}, "other"},
    {"tanh", {POINTWISE_TANH}},
    {"sigmoid", {POINTWISE_SIGMOID}},
    {"softplus", {POINTWISE_SOFTPLUS}, "beta", "threshold"},
};

static bool take_number(const Lowering *lowering, const char *name, float *number) {
  if (!name) {
    return true;
  }
  const TraceValue *value = lower_argument(lowering, name);
  *number = lower_number(lowering, name, *number);
  return value->count <= 1 && !value->origins;
}

Refs lower_pointwise_op(const Lowering *lowering) {
  if (lower_is(lowering, "batch_norm") || lower_is(lowering, "instance_norm")) {
    return lower_batch_norm(lowering);
  }
  if (lower_is(lowering, "where")) {
    return lower_where(lowering);
  }
  if (lower_is(lowering, "cos") && !lowering->op->result.paired) {
    const Refs turned = affine(lowering, broadcast(lowering, "self"), 1, (float)M_PI_2);
    return lower_pointwise(lowering, (Pointwise){POINTWISE_SIN}, turned, (Refs){0});
  }
  for (size_t i = 0; i < COUNT_OF(MAPS); i++) {
    Pointwise pointwise = MAPS[i].pointwise;
    if (!lower_is(lowering, MAPS[i].name)) {
      continue;
    }
    if (pointwise_operand_count(pointwise) == 2) {
      return lower_binary(lowering, pointwise.op);
    }
    const TraceValue *self = lower_argument(lowering, "self");
    if (!self->paired && take_number(lowering, MAPS[i].a, &pointwise.a) &&
        take_number(lowering, MAPS[i].b, &pointwise.b)) {
      return lower_pointwise(lowering, pointwise, lower_refs(lowering, self), (Refs){0});
    }
  }
  return (Refs){0};
}
