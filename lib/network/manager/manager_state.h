// SPDX-License-Identifier: MIT
// What the files that make up a Manager share. Private to lib/network. One thread.
#pragma once

#include "network/directory.h"
#include "network/manager/manager.h"
#include "network/outbox.h"
#include "network/properties.h"

enum { MANAGER_MAX_CONNECTIONS = 4096, MANAGER_MAX_REQUESTS = 64 };

/// A connection, as a router or a libmapper device has reported it.
typedef struct KnownConnection {
  struct KnownConnection *next;
  char *source, *destination;
  char *router; ///< Null for a libmapper map.
  char *words;  ///< Its properties.
  Properties properties;
  bool is_current; ///< Reported since its router was last asked.
} KnownConnection;

typedef struct {
  RequestKind kind;
  char *router; ///< Null for libmapper.
  char *names[2];
  double deadline;
} ManagerRequest;

struct Manager {
  Transport transport;
  Outbox *outbox;
  bool is_direct;
  ManagerListener listener;
  void *context;

  char preferred_router[MESSAGE_MAX_NAME + 1];
  Directory directory;
  KnownConnection *connections;
  size_t connection_count;
  unsigned long connection_revision;
  ManagerRequest requests[MANAGER_MAX_REQUESTS];
  size_t request_count;

  double now, started, next_round;
  double last_news;
  unsigned long seen_revision;
  int listings_due; ///< From routers that have just been met.
};

// manager.c

/// A daemon's device in the paper's protocol, given its libmapper device. Or null.
const Device *manager_twin(const Manager *manager, const Device *device);

/// `name` as it is shown: a daemon's signals by their names in the paper's protocol.
/// The caller frees it.
char *manager_shown_name(const Manager *manager, const char *name);

// manager_connections.c

void connections_hear(Manager *manager, const Message *message);

/// Drops those whose router or devices have gone.
void connections_prune(Manager *manager);

/// Before a router is asked for its list, so that what it leaves out can be dropped.
void connections_doubt(Manager *manager, const char *router);

/// The router's connection between these shown names that requests can change, or null.
const KnownConnection *connections_find(const Manager *manager, const char *source,
                                        const char *destination);

// manager_requests.c

void manager_hear_reply(Manager *manager, const Message *message);
void manager_expire_requests(Manager *manager);
void manager_drop_requests(Manager *manager);
