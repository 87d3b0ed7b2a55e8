// SPDX-License-Identifier: MIT
#include "network/member.h"

#include "base/mem.h"
#include "network/libmapper/maps.h"
#include "network/properties.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double WHO_SECONDS = 5;
static const double REVIEW_SECONDS = 1;
static const double LEAST_REVIEW_SECONDS = 0.05; // However fast things change.
static const double SILENCE_SECONDS = 20;

static bool is_joined(const Member *member) {
  return member->on_bus && member->identity.settled;
}

void member_tell(Member *member, const char *device, const char *verb, lo_message draft) {
  char address[2 * MESSAGE_MAX_NAME];
  snprintf(address, sizeof address, "%s/%s", device, verb);
  if (member->asker.sin_port) {
    outbox_post(member->outbox, POST_DATA, &member->asker, address,
                draft ? lo_message_clone(draft) : NULL);
  }
  if (is_joined(member)) {
    outbox_post(member->outbox, POST_PLAIN, NULL, address, draft);
  } else if (draft) {
    lo_message_free(draft);
  }
}

void member_ask_who(Member *member) {
  if (member->now >= member->next_who) {
    member->next_who = member->now + WHO_SECONDS;
    member_tell(member, "/device", "who", NULL);
  }
}

static void hear_table(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  Member *member = context;
  if (event == PARAM_WAS_DECLARED || event == PARAM_WAS_RETIRED) {
    namespace_announce(member, param);
    mapper_announce(member, param);
    member->must_review = true;
    return;
  }
  requests_hear_table(member, event, param, message);
  if (event != PARAM_HAS_FAILED) {
    streams_feed(member, param, message);
  }
}

static void hear_router(void *context, RouterEvent event, Connection *connection,
                        const ParamMessage *message) {
  Member *member = context;
  const ConnectionSpec *spec = connection_spec(connection);
  if (event == CONNECTION_HAS_OUTPUT) {
    if (name_is_libmapper(spec->target.address)) {
      maps_send(member, spec, message);
    } else {
      streams_send(member, spec, message);
    }
  } else if (spec->owner == OWNER_NETWORK) {
    reports_hear_router(member, event, connection);
    if (event == CONNECTION_WAS_MADE) {
      maps_hear_connection(member, spec);
    }
    member->must_review |= event != CONNECTION_WAS_CALIBRATED;
  }
}

static void attach(Member *member, ParamTable *table, Router *router) {
  member->table = table;
  member->router = router;
  member->must_review = true;
  param_observe(table, hear_table, member);
  router_observe(router, hear_router, member);
}

static void detach(Member *member) {
  param_unobserve(member->table, hear_table, member);
  router_unobserve(member->router, hear_router, member);
}

Member *member_new(ParamTable *table, Router *router, const Transport *transport,
                   const MemberOptions *options, double now) {
  Member *member = mem_new(1, sizeof *member);
  member->transport = *transport;
  member->outbox = outbox_new(&member->transport);
  member->on_bus = options->on_bus;
  member->now = now;
  member->reported = PROPERTY_ALL;
  identity_init(&member->identity, options->class, &options->place, options->seed, member->outbox,
                &member->transport);
  if (member->on_bus) {
    identity_claim(&member->identity, now);
  }
  attach(member, table, router);
  return member;
}

// Drops what was agreed under a name that is no longer this member's.
static void forget_peers(Member *member) {
  maps_clear(member);
  streams_clear(member);
  memset(member->subscribers, 0, sizeof member->subscribers);
  directory_clear(&member->directory);
}

void member_free(Member *member) {
  if (!member) {
    return;
  }
  detach(member);
  const Identity *identity = &member->identity;
  if (is_joined(member)) {
    outbox_post(member->outbox, POST_URGENT | POST_BUNDLED, NULL, "/logout",
                message_add(NULL, "s", identity->mapper_name));
    outbox_post(member->outbox, POST_URGENT, NULL, "/device/logout",
                message_add(NULL, "s", identity->name));
    outbox_post(member->outbox, POST_URGENT, NULL, "/device/logout",
                message_add(NULL, "s", identity->router_name));
  }
  forget_peers(member);
  outbox_free(member->outbox);
  free(member);
}

// Tells of the addresses that `table` has and `other` lacks.
static void announce_difference(Member *member, const ParamTable *table, const ParamTable *other) {
  for (Param *param = NULL; (param = param_next(table, param));) {
    if (!param_find(other, param_address(param))) {
      namespace_announce(member, param);
      mapper_announce(member, param);
    }
  }
}

void member_move(Member *member, ParamTable *table, Router *router) {
  const ParamTable *old = member->table;
  detach(member);
  attach(member, table, router);
  member->set.reply = NULL;
  announce_difference(member, old, table);
  announce_difference(member, table, old);
}

const Identity *member_identity(const Member *member) {
  return &member->identity;
}

static void hear_paper(Member *member, const Message *message) {
  if (strcmp(message->address, "/device/who") == 0) {
    if (member->asker.sin_port) {
      identity_announce(&member->identity, POST_DATA, &member->asker);
    }
    if (member->on_bus) {
      identity_announce(&member->identity, POST_PLAIN, NULL);
    }
  }
  namespace_hear(member, message);
  requests_hear(member, message);
  streams_hear(member, message);
}

static void hear_admin(void *context, const Message *message) {
  Member *member = context;
  const unsigned long revision = member->directory.revision;
  directory_hear(&member->directory, message, member->now);
  member->must_review |= member->directory.revision != revision;
  // Pings cause no reply, and must count even from a host that is asking too much.
  const bool is_ping = strcmp(message->address, "/ping") == 0;
  if (!outbox_open_account(member->outbox, message->sender.sin_addr, member->now) && !is_ping) {
    return;
  }
  const bool was_joined = is_joined(member);
  if (!member->asker.sin_port) {
    identity_hear(&member->identity, message, member->now);
  }
  if (member->identity.settled) {
    hear_paper(member, message);
    mapper_hear(member, message);
  } else if (was_joined) {
    forget_peers(member);
  }
  outbox_close_account(member->outbox);
}

void member_receive(Member *member, const void *packet, size_t size,
                    const struct sockaddr_in *sender, double now) {
  member->now = now;
  member->writer.sin_port = 0;
  message_unpack(packet, size, sender, hear_admin, member);
}

static bool is_admin(const Member *member, const char *address) {
  const char *own = name_within(address, member->identity.name);
  const char *verb = address + name_device_length(address);
  return strcmp(address, "/device/who") == 0 || directory_is_announcement(address) ||
         name_within(address, member->identity.router_name) ||
         (name_within(verb, "/namespace") &&
          (own || directory_device(&member->directory, address)));
}

bool member_receive_data(Member *member, const Message *message, double now) {
  member->now = now;
  if (message->sender.sin_port && is_admin(member, message->address)) {
    member->writer.sin_port = 0;
    member->asker = message->sender;
    hear_admin(member, message);
    member->asker.sin_port = 0;
    return true;
  }
  member->writer = message->sender;
  return maps_receive(member, message) || streams_receive(member, message);
}

static bool is_connected(const Member *member, const Device *device) {
  for (Connection *each = NULL; (each = router_next(member->router, each));) {
    const ConnectionSpec *spec = connection_spec(each);
    if (name_within(spec->source.address, device->name) ||
        name_within(spec->target.address, device->name)) {
      return true;
    }
  }
  return false;
}

// The paper's devices speak only when asked, so they are kept for as long as there is room.
static void forget_the_silent(Member *member) {
  Directory *directory = &member->directory;
  for (size_t i = directory->count; i-- > 0;) {
    Device *device = directory->devices[i];
    const bool crowded = directory->count > DIRECTORY_MAX_DEVICES / 2 ||
                         directory->signal_count > DIRECTORY_MAX_SIGNALS / 2;
    if (member->now - device->heard > SILENCE_SECONDS &&
        (name_is_libmapper(device->name) || (crowded && !is_connected(member, device)))) {
      directory_forget(directory, device);
    }
  }
}

static void review(Member *member) {
  member->last_review = member->now;
  forget_the_silent(member);
  reports_review(member);
  if (member->on_bus) {
    streams_review(member);
    maps_review(member);
  }
  member->must_review = false;
}

void member_poll(Member *member, double now) {
  member->now = now;
  member->writer.sin_port = 0;
  if (identity_poll(&member->identity, now)) {
    member->next_sync = member->next_who = now;
    mapper_post(member, NULL, "/who", NULL);
    member_ask_who(member);
  }
  const double wait = member->must_review ? LEAST_REVIEW_SECONDS : REVIEW_SECONDS;
  if (member->identity.settled && now >= member->last_review + wait) {
    review(member);
  }
  if (is_joined(member)) {
    mapper_poll(member);
  }
  outbox_flush(member->outbox, now);
}
