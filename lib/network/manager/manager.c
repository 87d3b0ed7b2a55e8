// SPDX-License-Identifier: MIT
#include "network/manager/manager.h"

#include "base/mem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LEASE_SECONDS = 60 };
static const double ROUND_SECONDS = 4; // Between calls of the roll.
static const double SILENCE_SECONDS = 14;
static const double RENEWAL_SECONDS = 40;
static const double QUIET_SECONDS = 0.4;
static const double PATIENCE_SECONDS = 3;      // With a bus or a device that says nothing.
static const double MAX_SETTLING_SECONDS = 10; // With one that never stops.

struct Manager {
  Transport transport;
  Outbox *outbox;
  bool is_direct;
  Overview overview;
  PendingRequests pending;
  double now, started, next_round, last_news;
  unsigned long seen_revision;
};

Manager *manager_new(const Transport *transport, bool is_direct, ManagerListener listener,
                     void *context) {
  Manager *manager = mem_new(1, sizeof *manager);
  *manager = (Manager){*transport, outbox_new(&manager->transport), is_direct};
  manager->pending = (PendingRequests){&manager->overview, manager->outbox, listener, context};
  return manager;
}

static void post(Manager *manager, const char *name, const char *verb, lo_message draft) {
  char address[2 * BUS_MAX_NAME];
  const bool is_libmapper = name_is_libmapper(name);
  snprintf(address, sizeof address, "%s%s/%s", is_libmapper ? "/" : "", name, verb);
  outbox_post(manager->outbox, POST_URGENT | (is_libmapper ? POST_BUNDLED : 0), NULL, address,
              draft);
}

void manager_free(Manager *manager) {
  if (!manager) {
    return;
  }
  for (size_t i = 0; i < manager->overview.directory.count; i++) {
    const char *name = manager->overview.directory.devices[i]->name;
    if (name_is_libmapper(name)) {
      post(manager, name, "subscribe", draft_add(NULL, "si", "@lease", 0));
    }
  }
  directory_clear(&manager->overview.directory);
  overview_prune(&manager->overview);
  pending_clear(&manager->pending);
  outbox_free(manager->outbox);
  free(manager);
}

static void hear(void *context, const OscMessage *message) {
  Manager *manager = context;
  if (message->arguments.count <= BUS_MAX_ARGUMENTS) {
    overview_hear(&manager->overview, message, manager->now);
    pending_hear(&manager->pending, message);
  }
}

void manager_receive(Manager *manager, const void *packet, size_t size,
                     const struct sockaddr_in *sender, double now) {
  manager->now = now;
  osc_packet_read(packet, size, sender, hear, manager, NULL);
}

static void ask(Manager *manager, Device *device, bool is_round) {
  const bool is_new = device->contact.asked == 0;
  const bool is_due = is_new || manager->now > device->contact.asked + RENEWAL_SECONDS;
  if (device->is_router && (is_new || is_round)) {
    manager->overview.listings_due += is_new;
    overview_doubt(&manager->overview, device->name);
    post(manager, device->name, "connections", draft_add(NULL, "s", "all"));
  } else if (name_is_libmapper(device->name) && is_due &&
             !directory_twin(&manager->overview.directory, device->name)) {
    post(manager, device->name, "subscribe",
         draft_add(NULL, "ssisi", "all", "@lease", LEASE_SECONDS, "@version", -1));
  } else if (!name_is_libmapper(device->name) && (is_new || (is_round && manager->is_direct))) {
    post(manager, device->name, "namespace", NULL); // Only the bus carries notice of changes.
  } else {
    return;
  }
  device->contact.asked = manager->now;
}

void manager_poll(Manager *manager, double now) {
  manager->now = now;
  if (manager->started == 0) {
    manager->started = manager->last_news = now;
  }
  const bool is_round = now >= manager->next_round;
  if (is_round) {
    manager->next_round = now + ROUND_SECONDS;
    post(manager, "/device", "who", NULL);
    if (!manager->is_direct) {
      outbox_post(manager->outbox, POST_URGENT | POST_BUNDLED, NULL, "/who", NULL);
    }
  }
  Directory *directory = &manager->overview.directory;
  for (size_t i = directory->count; i-- > 0;) {
    if (now - directory->devices[i]->heard > SILENCE_SECONDS) {
      directory_forget(directory, directory->devices[i]);
    } else {
      ask(manager, directory->devices[i], is_round);
    }
  }
  if (manager->seen_revision != manager_revision(manager)) {
    overview_prune(&manager->overview);
    manager->seen_revision = manager_revision(manager);
    manager->last_news = now;
  }
  pending_expire(&manager->pending, now);
}

unsigned long manager_revision(const Manager *manager) {
  return manager->overview.directory.revision + manager->overview.revision;
}

static bool have_all_answered(const Manager *manager) {
  for (size_t i = 0; i < manager->overview.directory.count; i++) {
    const Device *device = manager->overview.directory.devices[i];
    if (!device->is_router && device->signal_count == 0 &&
        !directory_twin(&manager->overview.directory, device->name)) {
      return false;
    }
  }
  return manager->overview.directory.count > 0 && manager->overview.listings_due == 0;
}

bool manager_is_settled(const Manager *manager) {
  const double quiet = have_all_answered(manager) ? QUIET_SECONDS : PATIENCE_SECONDS;
  return manager->started > 0 && (manager->now > manager->last_news + quiet ||
                                  manager->now > manager->started + MAX_SETTLING_SECONDS);
}

void manager_prefer_router(Manager *manager, const char *router) {
  snprintf(manager->pending.preferred_router, sizeof manager->pending.preferred_router, "%s",
           router);
}

bool manager_request(Manager *manager, RequestKind kind, const char *router,
                     const char *const *words, size_t count, Error *error) {
  return pending_send(&manager->pending, kind, router, words, count, manager->now, error);
}

json_t *manager_describe(const Manager *manager) {
  return overview_describe(&manager->overview);
}
