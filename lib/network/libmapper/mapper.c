// SPDX-License-Identifier: MIT
// The libmapper device: being found, describing itself to subscribers, and pinging its peers.
#include "network/libmapper/maps.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

static const double SYNC_SECONDS = 3;
static const double LEASE_GRACE_SECONDS = 15; // Managers renew at the last moment.
static const double MAX_LEASE_SECONDS = 600;
enum { VERSION = 1 };

static uint32_t hash(const char *text) {
  return (uint32_t)crc32(0, (const Bytef *)text, (uInt)strlen(text));
}

int64_t mapper_device_id(const char *name) {
  return (int64_t)((uint64_t)hash(name) << 32U);
}

void mapper_post(Member *member, const struct sockaddr_in *to, const char *address,
                 lo_message draft) {
  outbox_post(member->outbox, POST_BUNDLED, to, address, draft);
}

void mapper_tell_subscribers(Member *member, const char *address, lo_message draft) {
  for (size_t i = 0; i < MEMBER_MAX_SUBSCRIBERS; i++) {
    if (member->subscribers[i].expiry > member->now) {
      mapper_post(member, &member->subscribers[i].place, address, lo_message_clone(draft));
    }
  }
  lo_message_free(draft);
}

static Name name_of(const Member *member, const Param *param) {
  Name name;
  snprintf(name.text, sizeof name.text, "%s%s", member->identity.mapper_name, param_address(param));
  return name;
}

// libmapper has no texts.
static bool is_signal(const Param *param) {
  return param_spec(param)->type != PARAM_TEXT;
}

static void write_bound(lo_message draft, const char *key, const Signal *signal, double bound) {
  message_add(draft, "s", key);
  for (int i = 0; i < signal->length; i++) {
    message_add_number(draft, signal->type, bound);
  }
}

static lo_message write_signal(const Member *member, const Param *param) {
  const Signal signal = namespace_signal(param);
  // An id that follows from the address outlasts a reload. The top bit keeps it from maps' ids.
  const int64_t id =
      mapper_device_id(member->identity.mapper_name) | hash(param_address(param)) | 0x80000000U;
  lo_message draft = message_add(NULL, "sshss", name_of(member, param).text, "@id", id,
                                 "@direction", signal.input ? "input" : "output");
  message_add(draft, "scsisisb", "@type", signal.type, "@length", signal.length, "@num_inst", 1,
              "@use_inst", false);
  if (signal.range.given) {
    write_bound(draft, "@min", &signal, signal.range.from);
    write_bound(draft, "@max", &signal, signal.range.to);
  }
  return *signal.units ? message_add(draft, "ss", "@unit", signal.units) : draft;
}

void mapper_post_signal(Member *member, const struct sockaddr_in *to, const Param *param) {
  mapper_post(member, to, "/signal", write_signal(member, param));
}

void mapper_announce(Member *member, const Param *param) {
  if (!is_signal(param)) {
    return;
  }
  if (param_find(member->table, param_address(param))) {
    mapper_tell_subscribers(member, "/signal", write_signal(member, param));
  } else {
    mapper_tell_subscribers(member, "/signal/removed",
                            message_add(NULL, "s", name_of(member, param).text));
  }
}

static void post_device(Member *member, const struct sockaddr_in *to) {
  int counts[2] = {0};
  for (Param *param = NULL; (param = param_next(member->table, param));) {
    counts[!(param_spec(param)->access & PARAM_WRITE)] += is_signal(param);
  }
  const Identity *own = &member->identity;
  mapper_post(member, to, "/device",
              message_add(NULL, "sshsisisisisi", own->mapper_name, "@id",
                          mapper_device_id(own->mapper_name), "@port", own->port, "@ordinal",
                          own->ordinal, "@num_sigs_in", counts[0], "@num_sigs_out", counts[1],
                          "@version", VERSION));
}

static void lease(Member *member, const struct sockaddr_in *place, double seconds) {
  Subscriber *slot = NULL;
  for (size_t i = 0; i < MEMBER_MAX_SUBSCRIBERS; i++) {
    Subscriber *each = &member->subscribers[i];
    if (place_equals(&each->place, place) || (!slot && each->expiry <= member->now)) {
      slot = each;
    }
  }
  if (slot) {
    const double term = fmin(seconds, MAX_LEASE_SECONDS) + LEASE_GRACE_SECONDS;
    *slot = (Subscriber){*place, seconds > 0 ? member->now + term : 0};
  }
}

static void hear_subscription(Member *member, const Message *message) {
  const double seconds = arguments_number(arguments_property(message->arguments, "@lease"), 0, -1);
  if (seconds >= 0) {
    lease(member, &message->sender, seconds);
  }
  bool everything = false;
  size_t topics = 0;
  for (const char *topic = NULL; (topic = arguments_name(message->arguments, topics)); topics++) {
    everything |= strcmp(topic, "device") != 0;
  }
  if (topics > 0) {
    post_device(member, &message->sender);
  }
  if (everything) {
    for (Param *param = NULL; (param = param_next(member->table, param));) {
      if (is_signal(param)) {
        mapper_post_signal(member, &message->sender, param);
      }
    }
    maps_list(member, &message->sender);
  }
}

void mapper_ping(Member *member, Device *peer) {
  Contact *contact = &peer->contact;
  const bool answered = contact->last_ping_time > 0;
  contact->pings_sent = contact->pings_sent % INT32_MAX + 1;
  outbox_post(member->outbox, POST_BUNDLED | POST_URGENT, &peer->mesh, "/ping",
              message_add(NULL, "hiid", mapper_device_id(member->identity.mapper_name),
                          contact->pings_sent, answered ? contact->last_ping : -1,
                          answered ? member->now - contact->last_ping_time : 0.0));
}

static void hear_ping(Member *member, Arguments arguments) {
  for (size_t i = 0; i < member->directory.count && arguments.count >= 2; i++) {
    Device *device = member->directory.devices[i];
    if (mapper_device_id(device->name) == arguments.items[0].integer) {
      device->heard = device->contact.last_ping_time = member->now;
      device->contact.last_ping = arguments_int(arguments, 1, 0, INT32_MAX, 0);
    }
  }
}

static void post_sync(Member *member) {
  outbox_post(member->outbox, POST_BUNDLED | POST_URGENT, NULL, "/sync",
              message_add(NULL, "si", member->identity.mapper_name, VERSION));
}

void mapper_hear(Member *member, const Message *message) {
  const char *verb = name_within(message->address + 1, member->identity.mapper_name);
  if (verb && strcmp(verb, "/subscribe") == 0) {
    hear_subscription(member, message);
  } else if (strcmp(message->address, "/who") == 0) {
    post_sync(member);
  } else if (strcmp(message->address, "/ping") == 0) {
    hear_ping(member, message->arguments);
  } else {
    maps_hear(member, message);
  }
}

void mapper_poll(Member *member) {
  if (member->now < member->next_sync) {
    return;
  }
  member->next_sync = member->now + SYNC_SECONDS;
  post_sync(member);
  for (size_t i = 0; i < member->directory.count; i++) {
    Device *device = member->directory.devices[i];
    if (device->data.sin_port && maps_are_shared_with(member, device)) {
      mapper_ping(member, device);
    }
  }
}
