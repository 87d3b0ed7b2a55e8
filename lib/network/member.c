// SPDX-License-Identifier: MIT
#include "network/member.h"

#include "base/mem.h"
#include "network/libmapper/handshake.h"
#include "network/libmapper/map_values.h"
#include "network/paper/requests.h"
#include "network/paper/streams.h"

#include <stdlib.h>
#include <string.h>

static const double REVIEW_SECONDS = 1;
static const double LEAST_REVIEW_SECONDS = 0.05; // However fast things change.
static const double SILENCE_SECONDS = 20;

struct Member {
  Transport transport;
  BusNode node;
  Announcer announcer;
  Reports reports;
  Requests requests;
  Streams streams;
  Libmapper libmapper;
  bool must_review; ///< Connections or devices have changed since the last review.
  double last_review;
};

static void announce(Member *member, const Param *param) {
  announcer_list(&member->announcer, param);
  libmapper_announce(&member->libmapper, param);
}

static void hear_table(void *context, ParamEvent event, Param *param, const ParamMessage *message) {
  Member *member = context;
  if (event == PARAM_WAS_DECLARED || event == PARAM_WAS_RETIRED) {
    announce(member, param);
    member->must_review = true;
    return;
  }
  requests_hear_table(&member->requests, event, param, message);
  if (event != PARAM_HAS_FAILED) {
    streams_serve(&member->streams, param, message);
  }
}

static void hear_router(void *context, RouterEvent event, Connection *connection,
                        const ParamMessage *message) {
  Member *member = context;
  const ConnectionSpec *spec = connection_spec(connection);
  if (event == CONNECTION_HAS_OUTPUT) {
    if (name_is_libmapper(spec->target.address)) {
      maps_send(&member->libmapper.maps, spec, message);
    } else {
      streams_send(&member->streams, spec, message);
    }
  } else if (spec->owner == OWNER_NETWORK) {
    reports_hear_router(&member->reports, event, connection);
    if (event == CONNECTION_WAS_MADE) {
      handshake_hear_connection(&member->libmapper, spec);
    }
    member->must_review |= event != CONNECTION_WAS_CALIBRATED;
  }
}

static void attach(Member *member, ParamTable *table, Router *router) {
  member->node.table = table;
  member->node.router = router;
  member->must_review = true;
  param_observe(table, hear_table, member);
  router_observe(router, hear_router, member);
}

static void detach(Member *member) {
  param_unobserve(member->node.table, hear_table, member);
  router_unobserve(member->node.router, hear_router, member);
}

Member *member_new(ParamTable *table, Router *router, const Transport *transport,
                   const MemberOptions *options, double now) {
  Member *member = mem_new(1, sizeof *member);
  BusNode *node = &member->node;
  *member = (Member){
      .transport = *transport,
      .node = {.outbox = outbox_new(&member->transport), .on_bus = options->on_bus, .now = now},
      .announcer = {node},
      .reports = {node, &member->announcer, PROPERTY_ALL},
      .requests = {node, &member->reports},
      .streams = {node, &member->announcer},
      .libmapper = {node, {node}}};
  identity_init(&member->node.identity, options->class, &options->place, options->seed,
                member->node.outbox, &member->transport);
  if (member->node.on_bus) {
    identity_claim(&member->node.identity, now);
  }
  attach(member, table, router);
  return member;
}

// Drops what was agreed under a name that is no longer this member's.
static void forget_peers(Member *member) {
  libmapper_clear(&member->libmapper);
  streams_clear(&member->streams);
  directory_clear(&member->node.directory);
}

void member_free(Member *member) {
  if (!member) {
    return;
  }
  detach(member);
  const Identity *identity = &member->node.identity;
  if (node_is_joined(&member->node)) {
    outbox_post(member->node.outbox, POST_URGENT | POST_BUNDLED, NULL, "/logout",
                draft_add(NULL, "s", identity->libmapper_name));
    outbox_post(member->node.outbox, POST_URGENT, NULL, "/device/logout",
                draft_add(NULL, "s", identity->name));
    outbox_post(member->node.outbox, POST_URGENT, NULL, "/device/logout",
                draft_add(NULL, "s", identity->router_name));
  }
  forget_peers(member);
  outbox_free(member->node.outbox);
  free(member);
}

// Tells of the addresses that `table` has and `other` lacks.
static void announce_difference(Member *member, const ParamTable *table, const ParamTable *other) {
  for (Param *param = NULL; (param = param_next(table, param));) {
    if (!param_find(other, param_address(param))) {
      announce(member, param);
    }
  }
}

void member_move(Member *member, ParamTable *table, Router *router) {
  const ParamTable *old = member->node.table;
  detach(member);
  attach(member, table, router);
  member->requests.set.reply = NULL;
  announce_difference(member, old, table);
  announce_difference(member, table, old);
}

const Identity *member_identity(const Member *member) {
  return &member->node.identity;
}

static void hear_admin(void *context, const OscMessage *message) {
  Member *member = context;
  if (message->arguments.count > BUS_MAX_ARGUMENTS) {
    return;
  }
  const unsigned long revision = member->node.directory.revision;
  directory_hear(&member->node.directory, message, member->node.now);
  member->must_review |= member->node.directory.revision != revision;
  // Pings cause no reply, and must count even from a host that is asking too much.
  const bool is_ping = strcmp(message->address, "/ping") == 0;
  if (!outbox_open_account(member->node.outbox, message->sender.sin_addr, member->node.now) &&
      !is_ping) {
    return;
  }
  const bool was_joined = node_is_joined(&member->node);
  if (!member->announcer.asker.sin_port) {
    identity_hear(&member->node.identity, message, member->node.now);
  }
  if (member->node.identity.settled) {
    announcer_hear(&member->announcer, message);
    requests_hear(&member->requests, message);
    streams_hear(&member->streams, message);
    libmapper_hear(&member->libmapper, message);
    handshake_hear(&member->libmapper, message);
  } else if (was_joined) {
    forget_peers(member);
  }
  outbox_close_account(member->node.outbox);
}

void member_receive(Member *member, const void *packet, size_t size,
                    const struct sockaddr_in *sender, double now) {
  member->node.now = now;
  member->node.writer.sin_port = 0;
  osc_packet_read(packet, size, sender, hear_admin, member, NULL);
}

static bool is_admin(const Member *member, const char *address) {
  const char *own = name_within(address, member->node.identity.name);
  const char *verb = address + name_device_length(address);
  return strcmp(address, "/device/who") == 0 || directory_is_announcement(address) ||
         name_within(address, member->node.identity.router_name) ||
         (name_within(verb, "/namespace") &&
          (own || directory_device(&member->node.directory, address)));
}

bool member_receive_data(Member *member, const OscMessage *message, double now) {
  member->node.now = now;
  if (message->sender.sin_port && is_admin(member, message->address)) {
    member->node.writer.sin_port = 0;
    member->announcer.asker = message->sender;
    hear_admin(member, message);
    member->announcer.asker.sin_port = 0;
    return true;
  }
  member->node.writer = message->sender;
  return message->arguments.count <= BUS_MAX_ARGUMENTS &&
         (maps_receive(&member->libmapper.maps, message) ||
          streams_receive(&member->streams, message));
}

static bool is_connected(const Member *member, const Device *device) {
  for (Connection *each = NULL; (each = router_next(member->node.router, each));) {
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
  Directory *directory = &member->node.directory;
  for (size_t i = directory->count; i-- > 0;) {
    Device *device = directory->devices[i];
    const bool crowded = directory->count > DIRECTORY_MAX_DEVICES / 2 ||
                         directory->signal_count > DIRECTORY_MAX_SIGNALS / 2;
    if (member->node.now - device->heard > SILENCE_SECONDS &&
        (name_is_libmapper(device->name) || (crowded && !is_connected(member, device)))) {
      directory_forget(directory, device);
    }
  }
}

static void review(Member *member) {
  member->last_review = member->node.now;
  forget_the_silent(member);
  reports_review(&member->reports);
  if (member->node.on_bus) {
    streams_review(&member->streams);
    handshake_review(&member->libmapper);
  }
  member->must_review = false;
}

void member_poll(Member *member, double now) {
  member->node.now = now;
  member->node.writer.sin_port = 0;
  if (identity_poll(&member->node.identity, now)) {
    member->libmapper.next_sync = member->announcer.next_who = now;
    libmapper_post(&member->libmapper, NULL, "/who", NULL);
    announcer_ask_who(&member->announcer);
  }
  const double wait = member->must_review ? LEAST_REVIEW_SECONDS : REVIEW_SECONDS;
  if (member->node.identity.settled && now >= member->last_review + wait) {
    review(member);
  }
  if (node_is_joined(&member->node)) {
    libmapper_poll(&member->libmapper);
  }
  outbox_flush(member->node.outbox, now);
}
