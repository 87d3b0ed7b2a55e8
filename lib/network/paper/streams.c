// SPDX-License-Identifier: MIT
#include "network/paper/streams.h"

#include "base/mem.h"
#include "param/pattern.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double ROUTER_CHECK_SECONDS = 10;
static const double ROUTER_SILENCE_SECONDS = 30; // After this it is sent no values,
static const double ROUTER_GONE_SECONDS = 600;   // and after this no longer asked for.

bool streams_receive(const Streams *streams, const OscMessage *message) {
  double numbers[PARAM_MAX_NUMBERS];
  ParamMessage value = {.numbers = numbers, .time = streams->node->now};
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
  return router_feed(streams->node->router, message->address, &value) ||
         (!node_address(streams->node, message->address) &&
          directory_device(&streams->node->directory, message->address));
}

static void send_value(Streams *streams, const Device *to, const char *address, char type,
                       const ParamMessage *value) {
  const Identity *own = &streams->node->identity;
  if (!to->data.sin_port ||
      (to->data.sin_addr.s_addr == own->host.s_addr && ntohs(to->data.sin_port) == own->port)) {
    return;
  }
  lo_message draft = lo_message_new();
  if (value->text && (type == 's' || value->count == 0)) {
    draft_add(draft, "s", value->text);
  } else {
    for (size_t i = 0; i < value->count; i++) {
      draft_add_number(draft, type, type == 'i' ? round(value->numbers[i]) : value->numbers[i]);
    }
  }
  outbox_post(streams->node->outbox, POST_DATA | POST_URGENT, &to->data, address, draft);
}

void streams_send(Streams *streams, const ConnectionSpec *spec, const ParamMessage *value) {
  const char *name = spec->target.address;
  const Device *device = directory_device(&streams->node->directory, name);
  const Param *source = spec->source.remote
                            ? NULL
                            : param_next_match(streams->node->table, spec->source.address, NULL);
  if (!device || node_would_echo(streams->node, source, device)) {
    return;
  }
  const Signal *signal = directory_signal(&streams->node->directory, name);
  ParamMessage fitted = *value;
  if (signal && fitted.count > (size_t)signal->length && signal->length > 1) {
    fitted.count = (size_t)signal->length;
  }
  send_value(streams, device, name, signal ? signal->type : 'f', &fitted);
}

static void drop_order(Streams *streams, size_t index) {
  StreamOrder *order = &streams->orders[index];
  free(order->router);
  free(order->source);
  free(order->destination);
  memmove(order, order + 1, (--streams->order_count - index) * sizeof *order);
}

void streams_clear(Streams *streams) {
  while (streams->order_count > 0) {
    drop_order(streams, streams->order_count - 1);
  }
  free(streams->orders);
  streams->orders = NULL;
}

void streams_hear(Streams *streams, const OscMessage *message) {
  const char *verb = message->address + name_device_length(message->address);
  const bool connected = strcmp(verb, "/connected") == 0;
  if (!connected && strcmp(verb, "/disconnected") != 0) {
    return;
  }
  const char *name = arguments_name(message->arguments, 0);
  const char *source = name ? name_within(name, streams->node->identity.name) : NULL;
  const char *destination = arguments_name(message->arguments, 1);
  const Device *router = directory_device(&streams->node->directory, message->address);
  if (!source || !destination || !router || !router->is_router) {
    return;
  }
  for (size_t i = streams->order_count; i-- > 0;) {
    const StreamOrder *order = &streams->orders[i];
    if (strcmp(order->router, router->name) == 0 && strcmp(order->source, source) == 0 &&
        strcmp(order->destination, destination) == 0) {
      drop_order(streams, i);
    }
  }
  if (connected && streams->order_count < STREAMS_MAX_ORDERS) {
    streams->orders =
        mem_resize(streams->orders, streams->order_count + 1, sizeof *streams->orders);
    streams->orders[streams->order_count++] = (StreamOrder){
        mem_copy_text(router->name), mem_copy_text(source), mem_copy_text(destination)};
  }
}

static bool order_matches(const StreamOrder *order, const char *address) {
  return pattern_has_wildcards(order->source) ? pattern_matches(order->source, address)
                                              : strcmp(order->source, address) == 0;
}

static bool is_silent(const Streams *streams, const Device *router) {
  return streams->node->now - router->heard > ROUTER_SILENCE_SECONDS;
}

void streams_serve(Streams *streams, const Param *param, const ParamMessage *value) {
  const char *address = param_address(param);
  const Device *served[DIRECTORY_MAX_DEVICES]; // A router needs each value once.
  size_t count = 0;
  for (size_t i = 0; i < streams->order_count; i++) {
    const StreamOrder *order = &streams->orders[i];
    const Device *router = order_matches(order, address)
                               ? directory_device(&streams->node->directory, order->router)
                               : NULL;
    for (size_t j = 0; j < count && router; j++) {
      router = served[j] == router ? NULL : router;
    }
    if (router && !is_silent(streams, router) && !node_would_echo(streams->node, param, router)) {
      served[count++] = router;
      const FullName name = full_name(streams->node->identity.name, address);
      send_value(streams, router, name.text, signal_of(param).type, value);
    }
  }
}

// A router that is new, or back after a silence, may have other connections than were known.
static void ask_router(Streams *streams, Device *router) {
  for (size_t i = streams->order_count; i-- > 0;) {
    if (strcmp(streams->orders[i].router, router->name) == 0) {
      drop_order(streams, i);
    }
  }
  router->contact.asked = streams->node->now;
  announcer_tell(streams->announcer, router->name, "connections", NULL);
}

void streams_review(Streams *streams) {
  for (size_t i = streams->order_count; i-- > 0;) {
    const Device *router = directory_device(&streams->node->directory, streams->orders[i].router);
    if (!router || streams->node->now - router->heard > ROUTER_GONE_SECONDS) {
      drop_order(streams, i);
    } else if (streams->node->now - router->heard > ROUTER_CHECK_SECONDS) {
      announcer_ask_who(streams->announcer);
    }
  }
  for (size_t i = 0; i < streams->node->directory.count; i++) {
    Device *device = streams->node->directory.devices[i];
    if (device->is_router && is_silent(streams, device)) {
      device->contact.asked = 0;
    } else if (device->is_router && device->contact.asked == 0) {
      ask_router(streams, device);
    }
  }
}
