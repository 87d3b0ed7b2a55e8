// SPDX-License-Identifier: MIT
#include "nn/compile/lower.h"

#include <string.h>

bool lower_is(const Lowering *lowering, const char *name) {
  return strcmp(lowering->op->name, name) == 0;
}

const TraceValue *lower_argument(const Lowering *lowering, const char *name) {
  static const TraceValue NONE;
  for (size_t i = 0; i < lowering->op->argument_count; i++) {
    if (strcmp(lowering->op->arguments[i].name, name) == 0) {
      return &lowering->op->arguments[i];
    }
  }
  return &NONE;
}

float lower_number(const Lowering *lowering, const char *name, float fallback) {
  const TraceValue *value = lower_argument(lowering, name);
  return value->count > 0 ? value->values[0] : fallback;
}

Refs lower_refs(const Lowering *lowering, const TraceValue *value) {
  const Refs refs = graph_new_refs(lowering->graph, value->count);
  for (size_t i = 0; i < value->count; i++) {
    const Origin origin = value->origins ? value->origins[i] : (Origin){0};
    refs.items[i] =
        origin.element ? lowering->elements[origin.element] : ref_constant(value->values[i]);
    refs.items[i].age += origin.age;
  }
  return refs;
}
