// SPDX-License-Identifier: MIT
#include "network/paper/announcer.h"

#include <stdio.h>
#include <string.h>

static const double WHO_SECONDS = 5;

void announcer_tell(Announcer *announcer, const char *device, const char *verb, lo_message draft) {
  char address[2 * BUS_MAX_NAME];
  snprintf(address, sizeof address, "%s/%s", device, verb);
  if (announcer->asker.sin_port) {
    outbox_post(announcer->node->outbox, POST_DATA, &announcer->asker, address,
                draft ? lo_message_clone(draft) : NULL);
  }
  if (node_is_joined(announcer->node)) {
    outbox_post(announcer->node->outbox, POST_PLAIN, NULL, address, draft);
  } else if (draft) {
    lo_message_free(draft);
  }
}

void announcer_ask_who(Announcer *announcer) {
  if (announcer->node->now >= announcer->next_who) {
    announcer->next_who = announcer->node->now + WHO_SECONDS;
    announcer_tell(announcer, "/device", "who", NULL);
  }
}

// The paper's words for a value that has no unit.
static const char *units_of(const Signal *signal) {
  const bool normalized = signal->type == 'f' && signal->range.from == 0 && signal->range.to == 1;
  return *signal->units ? signal->units : (normalized ? "normalized" : "na");
}

static void list(Announcer *announcer, const Param *param, const char *verb) {
  const Signal signal = signal_of(param);
  const char type[] = {signal.type, '\0'};
  lo_message draft =
      draft_add(NULL, "sss", full_name(announcer->node->identity.name, param_address(param)).text,
                "@type", type);
  if (signal.range.given) {
    draft_add_number(draft_add(draft, "s", "@min"), signal.type, signal.range.from);
    draft_add_number(draft_add(draft, "s", "@max"), signal.type, signal.range.to);
  }
  draft_add(draft, "ss", "@units", units_of(&signal));
  if (signal.length > 1) {
    draft_add(draft, "si", "@length", signal.length);
  }
  announcer_tell(announcer, announcer->node->identity.name, verb, draft);
}

static void list_address(Announcer *announcer, const Param *param) {
  const unsigned access = param_spec(param)->access;
  if (access & PARAM_WRITE) {
    list(announcer, param, "namespace/input");
  }
  if (access & PARAM_READ) {
    list(announcer, param, "namespace/output");
  }
}

void announcer_hear(Announcer *announcer, const OscMessage *message) {
  const BusNode *node = announcer->node;
  const char *verb = name_within(message->address, node->identity.name);
  if (verb && strcmp(verb, "/namespace") == 0) {
    for (Param *param = NULL; (param = param_next(node->table, param));) {
      list_address(announcer, param);
    }
  } else if (strcmp(message->address, "/device/who") == 0) {
    if (announcer->asker.sin_port) {
      identity_announce(&node->identity, POST_DATA, &announcer->asker);
    }
    if (node->on_bus) {
      identity_announce(&node->identity, POST_PLAIN, NULL);
    }
  }
}

void announcer_list(Announcer *announcer, const Param *param) {
  if (param_find(announcer->node->table, param_address(param))) {
    list_address(announcer, param);
  } else {
    announcer_tell(
        announcer, announcer->node->identity.name, "namespace/removed",
        draft_add(NULL, "s", full_name(announcer->node->identity.name, param_address(param)).text));
  }
}
