// SPDX-License-Identifier: MIT
#include "network/manager/manager.h"

#include "base/mem.h"
#include "network/manager/manager_state.h"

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

Manager *manager_new(const Transport *transport, bool is_direct, ManagerListener listener,
                     void *context) {
  Manager *manager = mem_new(1, sizeof *manager);
  *manager = (Manager){
      .transport = *transport, .is_direct = is_direct, .listener = listener, .context = context};
  manager->outbox = outbox_new(&manager->transport);
  return manager;
}

static void post(Manager *manager, const char *name, const char *verb, lo_message draft) {
  char address[2 * MESSAGE_MAX_NAME];
  const bool is_libmapper = name_is_libmapper(name);
  snprintf(address, sizeof address, "%s%s/%s", is_libmapper ? "/" : "", name, verb);
  outbox_post(manager->outbox, POST_URGENT | (is_libmapper ? POST_BUNDLED : 0), NULL, address,
              draft);
}

void manager_free(Manager *manager) {
  if (!manager) {
    return;
  }
  for (size_t i = 0; i < manager->directory.count; i++) {
    const char *name = manager->directory.devices[i]->name;
    if (name_is_libmapper(name)) {
      post(manager, name, "subscribe", message_add(NULL, "si", "@lease", 0));
    }
  }
  directory_clear(&manager->directory);
  connections_prune(manager);
  manager_drop_requests(manager);
  outbox_free(manager->outbox);
  free(manager);
}

const Device *manager_twin(const Manager *manager, const Device *device) {
  const char *dot = device && name_is_libmapper(device->name) ? strrchr(device->name, '.') : NULL;
  if (!dot) {
    return NULL;
  }
  char name[MESSAGE_MAX_NAME + 2];
  snprintf(name, sizeof name, "/%.*s/%s", (int)(dot - device->name), device->name, dot + 1);
  const Device *twin = directory_device(&manager->directory, name);
  return twin && place_equals(&twin->mesh, &device->mesh) ? twin : NULL;
}

char *manager_shown_name(const Manager *manager, const char *name) {
  const Device *twin = manager_twin(manager, directory_device(&manager->directory, name));
  return twin ? mem_format("%s%s", twin->name, name + name_device_length(name))
              : mem_copy_text(name);
}

static void hear(void *context, const Message *message) {
  Manager *manager = context;
  directory_hear(&manager->directory, message, manager->now);
  connections_hear(manager, message);
  manager_hear_reply(manager, message);
}

void manager_receive(Manager *manager, const void *packet, size_t size,
                     const struct sockaddr_in *sender, double now) {
  manager->now = now;
  message_unpack(packet, size, sender, hear, manager);
}

static void ask(Manager *manager, Device *device, bool is_round) {
  const bool is_new = device->contact.asked == 0;
  const bool is_due = is_new || manager->now > device->contact.asked + RENEWAL_SECONDS;
  if (device->is_router && (is_new || is_round)) {
    manager->listings_due += is_new;
    connections_doubt(manager, device->name);
    post(manager, device->name, "connections", message_add(NULL, "s", "all"));
  } else if (name_is_libmapper(device->name) && is_due && !manager_twin(manager, device)) {
    post(manager, device->name, "subscribe",
         message_add(NULL, "ssisi", "all", "@lease", LEASE_SECONDS, "@version", -1));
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
  Directory *directory = &manager->directory;
  for (size_t i = directory->count; i-- > 0;) {
    if (now - directory->devices[i]->heard > SILENCE_SECONDS) {
      directory_forget(directory, directory->devices[i]);
    } else {
      ask(manager, directory->devices[i], is_round);
    }
  }
  if (manager->seen_revision != manager_revision(manager)) {
    connections_prune(manager);
    manager->seen_revision = manager_revision(manager);
    manager->last_news = now;
  }
  manager_expire_requests(manager);
}

unsigned long manager_revision(const Manager *manager) {
  return manager->directory.revision + manager->connection_revision;
}

static bool have_all_answered(const Manager *manager) {
  for (size_t i = 0; i < manager->directory.count; i++) {
    const Device *device = manager->directory.devices[i];
    if (!device->is_router && device->signal_count == 0 && !manager_twin(manager, device)) {
      return false;
    }
  }
  return manager->directory.count > 0 && manager->listings_due == 0;
}

bool manager_is_settled(const Manager *manager) {
  const double quiet = have_all_answered(manager) ? QUIET_SECONDS : PATIENCE_SECONDS;
  return manager->started > 0 && (manager->now > manager->last_news + quiet ||
                                  manager->now > manager->started + MAX_SETTLING_SECONDS);
}
