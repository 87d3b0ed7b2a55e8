// SPDX-License-Identifier: MIT
#include "network/bus/node.h"

#include <stdio.h>

FullName full_name(const char *device, const char *address) {
  FullName name;
  snprintf(name.text, sizeof name.text, "%s%s", device, address);
  return name;
}

const char *node_address(const BusNode *node, const char *name) {
  const Identity *identity = &node->identity;
  return name_within(name, name_is_libmapper(name) ? identity->libmapper_name : identity->name);
}

Span node_range(const BusNode *node, const ConnectionEnd *end) {
  if (end->range.given) {
    return end->range;
  }
  if (end->remote) {
    const Signal *signal = directory_signal(&node->directory, end->address);
    return signal ? signal->range : end->range;
  }
  const Param *param = param_find(node->table, end->address);
  return param ? signal_of(param).range : end->range;
}

bool node_would_echo(const BusNode *node, const Param *source, const Device *to) {
  return source && param_spec(source)->access & PARAM_WRITE &&
         place_equals(&node->writer, &to->data) && directory_router_beside(&node->directory, to);
}

Signal signal_of(const Param *param) {
  const ParamSpec *spec = param_spec(param);
  const bool fractional = spec->type == PARAM_FLOAT || spec->type == PARAM_VECTOR;
  Signal signal = {.input = spec->access & PARAM_WRITE,
                   .output = spec->access & PARAM_READ,
                   .type = spec->type == PARAM_TEXT ? 's' : (fractional ? 'f' : 'i'),
                   .length = (int)spec->length,
                   .range = {spec->min != spec->max, spec->min, spec->max}};
  snprintf(signal.units, sizeof signal.units, "%s", spec->unit ? spec->unit : "");
  return signal;
}
