// SPDX-License-Identifier: MIT
#include "network/libmapper/device.h"

#include "network/libmapper/formula.h"

#include <math.h>
#include <string.h>

static const double SYNC_SECONDS = 3;
static const double LEASE_GRACE_SECONDS = 15; // Managers renew at the last moment.
static const double MAX_LEASE_SECONDS = 600;
enum { VERSION = 1 };

void libmapper_clear(Libmapper *device) {
  maps_clear(&device->maps);
  memset(device->subscribers, 0, sizeof device->subscribers);
}

void libmapper_post(Libmapper *device, const struct sockaddr_in *to, const char *address,
                    lo_message draft) {
  outbox_post(device->node->outbox, POST_BUNDLED, to, address, draft);
}

void libmapper_tell_subscribers(Libmapper *device, const char *address, lo_message draft) {
  for (size_t i = 0; i < LIBMAPPER_MAX_SUBSCRIBERS; i++) {
    if (device->subscribers[i].expiry > device->node->now) {
      libmapper_post(device, &device->subscribers[i].place, address, lo_message_clone(draft));
    }
  }
  lo_message_free(draft);
}

// libmapper has no texts.
static bool is_signal(const Param *param) {
  return param_spec(param)->type != PARAM_TEXT;
}

static void write_bound(lo_message draft, const char *key, const Signal *signal, double bound) {
  draft_add(draft, "s", key);
  for (int i = 0; i < signal->length; i++) {
    draft_add_number(draft, signal->type, bound);
  }
}

static lo_message write_signal(const Libmapper *device, const Param *param) {
  const Signal signal = signal_of(param);
  // An id that follows from the address outlasts a reload. The top bit keeps it from maps' ids.
  const int64_t id = formula_device_id(device->node->identity.libmapper_name) |
                     formula_hash(param_address(param)) | 0x80000000U;
  lo_message draft = draft_add(
      NULL, "sshss", full_name(device->node->identity.libmapper_name, param_address(param)).text,
      "@id", id, "@direction", signal.input ? "input" : "output");
  draft_add(draft, "scsisisb", "@type", signal.type, "@length", signal.length, "@num_inst", 1,
            "@use_inst", false);
  if (signal.range.given) {
    write_bound(draft, "@min", &signal, signal.range.from);
    write_bound(draft, "@max", &signal, signal.range.to);
  }
  return *signal.units ? draft_add(draft, "ss", "@unit", signal.units) : draft;
}

void libmapper_post_signal(Libmapper *device, const struct sockaddr_in *to, const Param *param) {
  libmapper_post(device, to, "/signal", write_signal(device, param));
}

void libmapper_announce(Libmapper *device, const Param *param) {
  if (!is_signal(param)) {
    return;
  }
  if (param_find(device->node->table, param_address(param))) {
    libmapper_tell_subscribers(device, "/signal", write_signal(device, param));
  } else {
    libmapper_tell_subscribers(
        device, "/signal/removed",
        draft_add(NULL, "s",
                  full_name(device->node->identity.libmapper_name, param_address(param)).text));
  }
}

static void post_device(Libmapper *device, const struct sockaddr_in *to) {
  int counts[2] = {0};
  for (Param *param = NULL; (param = param_next(device->node->table, param));) {
    counts[!(param_spec(param)->access & PARAM_WRITE)] += is_signal(param);
  }
  const Identity *own = &device->node->identity;
  libmapper_post(device, to, "/device",
                 draft_add(NULL, "sshsisisisisi", own->libmapper_name, "@id",
                           formula_device_id(own->libmapper_name), "@port", own->port, "@ordinal",
                           own->ordinal, "@num_sigs_in", counts[0], "@num_sigs_out", counts[1],
                           "@version", VERSION));
}

static void lease(Libmapper *device, const struct sockaddr_in *place, double seconds) {
  Subscriber *slot = NULL;
  for (size_t i = 0; i < LIBMAPPER_MAX_SUBSCRIBERS; i++) {
    Subscriber *each = &device->subscribers[i];
    if (place_equals(&each->place, place) || (!slot && each->expiry <= device->node->now)) {
      slot = each;
    }
  }
  if (slot) {
    const double term = fmin(seconds, MAX_LEASE_SECONDS) + LEASE_GRACE_SECONDS;
    *slot = (Subscriber){*place, seconds > 0 ? device->node->now + term : 0};
  }
}

static void hear_subscription(Libmapper *device, const OscMessage *message) {
  const double seconds = arguments_number(arguments_property(message->arguments, "@lease"), 0, -1);
  if (seconds >= 0) {
    lease(device, &message->sender, seconds);
  }
  bool everything = false;
  size_t topics = 0;
  for (const char *topic = NULL; (topic = arguments_name(message->arguments, topics)); topics++) {
    everything |= strcmp(topic, "device") != 0;
  }
  if (topics > 0) {
    post_device(device, &message->sender);
  }
  if (everything) {
    for (Param *param = NULL; (param = param_next(device->node->table, param));) {
      if (is_signal(param)) {
        libmapper_post_signal(device, &message->sender, param);
      }
    }
    for (const MapperMap *map = device->maps.first; map; map = map->next) {
      if (map->active && !map->is_partial) {
        libmapper_post(device, &message->sender, "/mapped", map_write(map, false));
      }
    }
  }
}

void libmapper_ping(Libmapper *device, Device *peer) {
  Contact *contact = &peer->contact;
  const bool answered = contact->last_ping_time > 0;
  contact->pings_sent = contact->pings_sent % INT32_MAX + 1;
  outbox_post(device->node->outbox, POST_BUNDLED | POST_URGENT, &peer->mesh, "/ping",
              draft_add(NULL, "hiid", formula_device_id(device->node->identity.libmapper_name),
                        contact->pings_sent, answered ? contact->last_ping : -1,
                        answered ? device->node->now - contact->last_ping_time : 0.0));
}

static void hear_ping(Libmapper *device, Arguments arguments) {
  for (size_t i = 0; i < device->node->directory.count && arguments.count >= 2; i++) {
    Device *peer = device->node->directory.devices[i];
    if (formula_device_id(peer->name) == arguments.items[0].integer) {
      peer->heard = peer->contact.last_ping_time = device->node->now;
      peer->contact.last_ping = arguments_int(arguments, 1, 0, INT32_MAX, 0);
    }
  }
}

static void post_sync(Libmapper *device) {
  outbox_post(device->node->outbox, POST_BUNDLED | POST_URGENT, NULL, "/sync",
              draft_add(NULL, "si", device->node->identity.libmapper_name, VERSION));
}

void libmapper_hear(Libmapper *device, const OscMessage *message) {
  const char *verb = name_within(message->address + 1, device->node->identity.libmapper_name);
  if (verb && strcmp(verb, "/subscribe") == 0) {
    hear_subscription(device, message);
  } else if (strcmp(message->address, "/who") == 0) {
    post_sync(device);
  } else if (strcmp(message->address, "/ping") == 0) {
    hear_ping(device, message->arguments);
  }
}

void libmapper_poll(Libmapper *device) {
  if (device->node->now < device->next_sync) {
    return;
  }
  device->next_sync = device->node->now + SYNC_SECONDS;
  post_sync(device);
  for (size_t i = 0; i < device->node->directory.count; i++) {
    Device *peer = device->node->directory.devices[i];
    if (peer->data.sin_port && maps_are_shared_with(&device->maps, peer)) {
      libmapper_ping(device, peer);
    }
  }
}
