// SPDX-License-Identifier: MIT
// Values to and from the paper's devices. They travel between data ports, under their full names.
#include "base/mem.h"
#include "network/member_state.h"
#include "param/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double ROUTER_CHECK_SECONDS = 10;
static const double ROUTER_SILENCE_SECONDS = 30; // After this it is sent no values,
static const double ROUTER_GONE_SECONDS = 600;   // and after this no longer asked for.

bool streams_receive(Member *member, const Message *message) {
  double numbers[PARAM_MAX_NUMBERS];
  ParamMessage value = {.numbers = numbers, .time = member->now};
  for (size_t i = 0; i < message->arguments.count; i++) {
    const Argument *argument = &message->arguments.items[i];
    if (argument->is_number && value.count < PARAM_MAX_NUMBERS) {
      numbers[value.count++] = argument->number;
    } else if (argument->text && i == 0) {
      value.text = argument->text;
    } else {
      return false;
    }
  }
  // A controller sends all its streams to the router, connected or not, so those are no error.
  return router_feed(member->router, message->address, &value) ||
         (!namespace_address(member, message->address) &&
          directory_device(&member->directory, message->address));
}

bool streams_is_echo(const Member *member, const Param *source, const Device *to) {
  if (!source || !(param_spec(source)->access & PARAM_WRITE) ||
      !place_equals(&member->writer, &to->data)) {
    return false;
  }
  for (size_t i = 0; i < member->directory.count; i++) {
    const Device *device = member->directory.devices[i];
    if (device->is_router && place_equals(&device->data, &to->data)) {
      return true;
    }
  }
  return false;
}

static void send_value(Member *member, const Device *to, const char *address, char type,
                       const ParamMessage *value) {
  const Identity *own = &member->identity;
  if (!to->data.sin_port ||
      (to->data.sin_addr.s_addr == own->host.s_addr && ntohs(to->data.sin_port) == own->port)) {
    return;
  }
  lo_message draft = lo_message_new();
  if (value->text && (type == 's' || value->count == 0)) {
    message_add(draft, "s", value->text);
  } else {
    for (size_t i = 0; i < value->count; i++) {
      message_add_number(draft, type, type == 'i' ? round(value->numbers[i]) : value->numbers[i]);
    }
  }
  outbox_post(member->outbox, POST_DATA | POST_URGENT, &to->data, address, draft);
}

void streams_send(Member *member, const ConnectionSpec *spec, const ParamMessage *value) {
  const char *name = spec->target.address;
  const Device *device = directory_device(&member->directory, name);
  const Param *source =
      spec->source.remote ? NULL : param_next_match(member->table, spec->source.address, NULL);
  if (!device || streams_is_echo(member, source, device)) {
    return;
  }
  const Signal *signal = directory_signal(&member->directory, name);
  ParamMessage fitted = *value;
  if (signal && fitted.count > (size_t)signal->length && signal->length > 1) {
    fitted.count = (size_t)signal->length;
  }
  send_value(member, device, name, signal ? signal->type : 'f', &fitted);
}

static void drop_outflow(Member *member, size_t index) {
  Outflow *outflow = &member->outflows[index];
  free(outflow->router);
  free(outflow->source);
  free(outflow->destination);
  *outflow = member->outflows[--member->outflow_count];
}

void streams_clear(Member *member) {
  while (member->outflow_count > 0) {
    drop_outflow(member, member->outflow_count - 1);
  }
  free(member->outflows);
  member->outflows = NULL;
}

void streams_hear(Member *member, const Message *message) {
  const char *verb = message->address + name_device_length(message->address);
  const bool connected = strcmp(verb, "/connected") == 0;
  if (!connected && strcmp(verb, "/disconnected") != 0) {
    return;
  }
  const char *name = arguments_name(message->arguments, 0);
  const char *source = name ? name_within(name, member->identity.name) : NULL;
  const char *destination = arguments_name(message->arguments, 1);
  const Device *router = directory_device(&member->directory, message->address);
  if (!source || !destination || !router || !router->is_router) {
    return;
  }
  for (size_t i = member->outflow_count; i-- > 0;) {
    const Outflow *outflow = &member->outflows[i];
    if (strcmp(outflow->router, router->name) == 0 && strcmp(outflow->source, source) == 0 &&
        strcmp(outflow->destination, destination) == 0) {
      drop_outflow(member, i);
    }
  }
  if (connected && member->outflow_count < MEMBER_MAX_FEEDS) {
    member->outflows =
        mem_resize(member->outflows, member->outflow_count + 1, sizeof *member->outflows);
    member->outflows[member->outflow_count++] =
        (Outflow){mem_copy_text(router->name), mem_copy_text(source), mem_copy_text(destination)};
  }
}

static bool outflow_matches(const Outflow *outflow, const char *address) {
  return pattern_has_wildcards(outflow->source) ? pattern_matches(outflow->source, address)
                                                : strcmp(outflow->source, address) == 0;
}

static bool is_silent(const Member *member, const Device *router) {
  return member->now - router->heard > ROUTER_SILENCE_SECONDS;
}

void streams_feed(Member *member, const Param *param, const ParamMessage *value) {
  const char *address = param_address(param);
  const Device *served[DIRECTORY_MAX_DEVICES]; // A router needs each value once.
  size_t count = 0;
  for (size_t i = 0; i < member->outflow_count; i++) {
    const Outflow *outflow = &member->outflows[i];
    const Device *router = outflow_matches(outflow, address)
                               ? directory_device(&member->directory, outflow->router)
                               : NULL;
    for (size_t j = 0; j < count && router; j++) {
      router = served[j] == router ? NULL : router;
    }
    if (router && !is_silent(member, router) && !streams_is_echo(member, param, router)) {
      served[count++] = router;
      const Name name = namespace_name(member, &(ConnectionEnd){.address = address});
      send_value(member, router, name.text, namespace_signal(param).type, value);
    }
  }
}

// A router that is new, or back after a silence, may have other connections than were known.
static void ask_router(Member *member, Device *router) {
  for (size_t i = member->outflow_count; i-- > 0;) {
    if (strcmp(member->outflows[i].router, router->name) == 0) {
      drop_outflow(member, i);
    }
  }
  router->contact.asked = member->now;
  member_tell(member, router->name, "connections", NULL);
}

void streams_review(Member *member) {
  for (size_t i = member->outflow_count; i-- > 0;) {
    const Device *router = directory_device(&member->directory, member->outflows[i].router);
    if (!router || member->now - router->heard > ROUTER_GONE_SECONDS) {
      drop_outflow(member, i);
    } else if (member->now - router->heard > ROUTER_CHECK_SECONDS) {
      member_ask_who(member);
    }
  }
  for (size_t i = 0; i < member->directory.count; i++) {
    Device *device = member->directory.devices[i];
    if (device->is_router && is_silent(member, device)) {
      device->contact.asked = 0;
    } else if (device->is_router && device->contact.asked == 0) {
      ask_router(member, device);
    }
  }
}
