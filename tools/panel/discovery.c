// SPDX-License-Identifier: MIT
#include "tools/panel/discovery.h"

#include "base/log.h"
#include "base/mem.h"

#include <avahi-client/client.h>
#include <avahi-client/publish.h>
#include <avahi-common/alternative.h>
#include <avahi-common/domain.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-common/thread-watch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_RENAMES = 32 };

struct Discovery {
  Listener listener;
  char name[AVAHI_LABEL_MAX];
  AvahiThreadedPoll *thread;
  AvahiClient *client;    ///< Or null.
  AvahiEntryGroup *group; ///< Or null. The client owns it.
};

static void explain(int fault) {
  log_info("the panel is not announced on the network (Avahi: %s); its URL works all the same",
           avahi_strerror(fault));
}

static void take_next_name(Discovery *discovery) {
  char *other = avahi_alternative_service_name(discovery->name);
  snprintf(discovery->name, sizeof discovery->name, "%s", other ? other : "livingloop");
  avahi_free(other);
}

static int add_service(const Discovery *discovery, const char *type, const char *record) {
  const Listener *listener = &discovery->listener;
  const AvahiProtocol protocol = !listener->is_v6     ? AVAHI_PROTO_INET
                                 : listener->wildcard ? AVAHI_PROTO_UNSPEC
                                                      : AVAHI_PROTO_INET6;
  return avahi_entry_group_add_service(
      discovery->group, listener->interface > 0 ? (int)listener->interface : AVAHI_IF_UNSPEC,
      protocol, 0, discovery->name, type, NULL, NULL, (uint16_t)listener->port, record, NULL);
}

// Another panel, here or on the network, may have the name.
static void announce(Discovery *discovery) {
  int status = AVAHI_ERR_COLLISION;
  for (int i = 0; status == AVAHI_ERR_COLLISION && i < MAX_RENAMES; i++) {
    if (i > 0) {
      take_next_name(discovery);
    }
    avahi_entry_group_reset(discovery->group);
    status = add_service(discovery, "_http._tcp", "path=/");
    status = status < 0 ? status : add_service(discovery, "_oscjson._tcp", "txtvers=1");
  }
  status = status < 0 ? status : avahi_entry_group_commit(discovery->group);
  if (status < 0) {
    explain(status);
  }
}

static void on_group(AvahiEntryGroup *group, AvahiEntryGroupState state, void *context) {
  (void)group;
  if (state == AVAHI_ENTRY_GROUP_COLLISION) {
    take_next_name(context);
    announce(context);
  }
}

static void on_client(AvahiClient *client, AvahiClientState state, void *context);

static void join_avahi(Discovery *discovery) {
  int fault = 0;
  discovery->group = NULL;
  discovery->client = avahi_client_new(avahi_threaded_poll_get(discovery->thread),
                                       AVAHI_CLIENT_NO_FAIL, on_client, discovery, &fault);
  if (!discovery->client) {
    explain(fault);
  }
}

static void on_client(AvahiClient *client, AvahiClientState state, void *context) {
  Discovery *discovery = context;
  if (state == AVAHI_CLIENT_S_RUNNING) {
    if (!discovery->group) {
      discovery->group = avahi_entry_group_new(client, on_group, discovery);
    }
    if (discovery->group) {
      announce(discovery);
    }
  } else if (state == AVAHI_CLIENT_FAILURE && client == discovery->client &&
             avahi_client_errno(client) == AVAHI_ERR_DISCONNECTED) {
    avahi_client_free(client);
    discovery->client = NULL;
    join_avahi(discovery);
  } else if (state == AVAHI_CLIENT_CONNECTING) {
    explain(AVAHI_ERR_NO_DAEMON);
  } else if (state != AVAHI_CLIENT_FAILURE && discovery->group) {
    avahi_entry_group_reset(discovery->group); // The machine is changing its name.
  }
}

Discovery *discovery_open(const Listener *listener) {
  AvahiThreadedPoll *thread = listener->loopback ? NULL : avahi_threaded_poll_new();
  if (!thread) {
    return NULL;
  }
  Discovery *discovery = mem_copy(&(Discovery){*listener, .thread = thread}, sizeof *discovery);
  char host[HOST_NAME_MAX + 1] = "";
  gethostname(host, sizeof host - 1);
  snprintf(discovery->name, sizeof discovery->name, "livingloop on %.40s", host);
  join_avahi(discovery);
  avahi_threaded_poll_start(thread);
  return discovery;
}

void discovery_close(Discovery *discovery) {
  if (!discovery) {
    return;
  }
  avahi_threaded_poll_stop(discovery->thread);
  if (discovery->client) {
    avahi_client_free(discovery->client);
  }
  avahi_threaded_poll_free(discovery->thread);
  free(discovery);
}
