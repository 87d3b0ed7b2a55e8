// SPDX-License-Identifier: MIT
// The table's addresses as the network sees them: their names, and the paper's namespace messages.
#include "network/member_state.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

const char *namespace_address(const Member *member, const char *name) {
  const Identity *identity = &member->identity;
  return name_within(name, name_is_libmapper(name) ? identity->mapper_name : identity->name);
}

// Whether `name` starts as some address does. A misspelt address then gets an error, and does not
// pass for a signal of a device that has yet to come.
static bool is_in_table(const Member *member, const char *name) {
  if (name_is_libmapper(name) || directory_device(&member->directory, name)) {
    return false;
  }
  const size_t length = 1 + strcspn(name + 1, "/");
  for (Param *param = NULL; (param = param_next(member->table, param));) {
    const char *address = param_address(param);
    if (strncasecmp(address, name, length) == 0 && (!address[length] || address[length] == '/')) {
      return true;
    }
  }
  return name_within(name, "/midi") || param_next_match(member->table, name, NULL);
}

ConnectionEnd namespace_end(const Member *member, const char *name) {
  const char *address = namespace_address(member, name);
  return (ConnectionEnd){.address = address ? address : name,
                         .remote = !address && !is_in_table(member, name)};
}

Name namespace_name(const Member *member, const ConnectionEnd *end) {
  Name name;
  snprintf(name.text, sizeof name.text, "%s%s", end->remote ? "" : member->identity.name,
           end->address);
  return name;
}

Signal namespace_signal(const Param *param) {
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

Span namespace_range(const Member *member, const ConnectionEnd *end) {
  if (end->range.given) {
    return end->range;
  }
  if (end->remote) {
    const Signal *signal = directory_signal(&member->directory, end->address);
    return signal ? signal->range : end->range;
  }
  const Param *param = param_find(member->table, end->address);
  return param ? namespace_signal(param).range : end->range;
}

static Name name_of(const Member *member, const Param *param) {
  return namespace_name(member, &(ConnectionEnd){.address = param_address(param)});
}

// The paper's words for a value that has no unit.
static const char *units_of(const Signal *signal) {
  const bool normalized = signal->type == 'f' && signal->range.from == 0 && signal->range.to == 1;
  return *signal->units ? signal->units : (normalized ? "normalized" : "na");
}

static void list(Member *member, const Param *param, const char *verb) {
  const Signal signal = namespace_signal(param);
  const char type[] = {signal.type, '\0'};
  lo_message draft = message_add(NULL, "sss", name_of(member, param).text, "@type", type);
  if (signal.range.given) {
    message_add_number(message_add(draft, "s", "@min"), signal.type, signal.range.from);
    message_add_number(message_add(draft, "s", "@max"), signal.type, signal.range.to);
  }
  message_add(draft, "ss", "@units", units_of(&signal));
  if (signal.length > 1) {
    message_add(draft, "si", "@length", signal.length);
  }
  member_tell(member, member->identity.name, verb, draft);
}

static void list_param(Member *member, const Param *param) {
  const unsigned access = param_spec(param)->access;
  if (access & PARAM_WRITE) {
    list(member, param, "namespace/input");
  }
  if (access & PARAM_READ) {
    list(member, param, "namespace/output");
  }
}

void namespace_hear(Member *member, const Message *message) {
  const char *verb = name_within(message->address, member->identity.name);
  if (verb && strcmp(verb, "/namespace") == 0) {
    for (Param *param = NULL; (param = param_next(member->table, param));) {
      list_param(member, param);
    }
  }
}

void namespace_announce(Member *member, const Param *param) {
  if (param_find(member->table, param_address(param))) {
    list_param(member, param);
  } else {
    member_tell(member, member->identity.name, "namespace/removed",
                message_add(NULL, "s", name_of(member, param).text));
  }
}
