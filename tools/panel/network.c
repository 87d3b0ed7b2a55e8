// SPDX-License-Identifier: MIT
#include "tools/panel/network.h"

#include "base/log.h"
#include "base/mem.h"
#include "base/suggest.h"
#include "network/network_part.h"
#include "tools/client/bus_client.h"
#include "tools/panel/param_json.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_WORDS = 32, POLLS_BETWEEN_TRIES = 40, POLLS_BETWEEN_DESCRIPTIONS = 3 };

struct Network {
  const Mirror *mirror;
  const char *fixed_interface;
  ManagerListener listener;
  void *context;

  BusClient *client; ///< Or null.
  char *interface;   ///< Of the client; empty if it talks to the daemon alone.
  json_t *description;
  unsigned long described_revision;
  unsigned long polls;
};

static const char *daemon_text(const Network *network, const char *address) {
  const Param *param = param_find(mirror_table(network->mirror), address);
  return param && param_value(param).text ? param_value(param).text : "";
}

// The name of an interface on another machine means nothing here.
static const char *wanted_interface(const Network *network) {
  if (network->fixed_interface) {
    return network->fixed_interface;
  }
  const Param *state = param_find(mirror_table(network->mirror), "/status/network/state");
  return state && param_load(state) == BUS_JOINED && client_is_local(mirror_client(network->mirror))
             ? daemon_text(network, "/status/network/interface")
             : "";
}

static void describe(Network *network) {
  json_decref(network->description);
  if (network->client) {
    const Manager *manager = bus_client_manager(network->client);
    network->description = manager_describe(manager);
    network->described_revision = manager_revision(manager);
  } else {
    network->description = json_pack("{s[]s[]}", "devices", "connections");
  }
  json_object_set_new(network->description, "interface", text_to_json(network->interface));
}

static bool join(Network *network, Error *error) {
  bus_client_close(network->client);
  free(network->interface);
  network->interface = mem_copy_text(wanted_interface(network));
  network->client = bus_client_open(*network->interface ? network->interface : NULL,
                                    client_place(mirror_client(network->mirror)), network->listener,
                                    network->context, error);
  describe(network);
  return network->client != NULL;
}

Network *network_open(const Mirror *mirror, const char *interface, ManagerListener listener,
                      void *context, Error *error) {
  Network *network = mem_new(1, sizeof *network);
  *network = (Network){mirror, interface, listener, context};
  if (!join(network, error)) {
    network_close(network);
    return NULL;
  }
  return network;
}

void network_close(Network *network) {
  if (!network) {
    return;
  }
  bus_client_close(network->client);
  free(network->interface);
  json_decref(network->description);
  free(network);
}

bool network_poll(Network *network) {
  network->polls++;
  const bool moved = strcmp(network->interface, wanted_interface(network)) != 0;
  if (moved || (!network->client && network->polls % POLLS_BETWEEN_TRIES == 0)) {
    Error error;
    if (!join(network, &error) && moved) {
      log_warning("%s", error.text);
    }
    return true;
  }
  if (!network->client) {
    return false;
  }
  bus_client_poll(network->client, 0);
  if (network->polls % POLLS_BETWEEN_DESCRIPTIONS != 0 ||
      manager_revision(bus_client_manager(network->client)) == network->described_revision) {
    return false;
  }
  describe(network);
  return true;
}

json_t *network_describe(const Network *network) {
  return network->description;
}

bool network_request(Network *network, const json_t *request, Error *error) {
  const char *name = json_string_value(json_object_get(request, "request"));
  const int kind = name ? suggest_find(name, REQUEST_NAMES) : -1;
  const json_t *list = json_object_get(request, "words");
  const size_t count = json_array_size(list);
  const char *words[MAX_WORDS];
  bool understood = kind >= 0 && count <= MAX_WORDS;
  for (size_t i = 0; understood && i < count; i++) {
    words[i] = json_string_value(json_array_get(list, i));
    understood = words[i] != NULL;
  }
  if (!understood) {
    return error_set(error, "the panel does not know this request; reload the page");
  }
  if (!network->client) {
    return error_set(error, "the panel cannot join the bus on %s; its log says why",
                     network->interface);
  }
  Manager *manager = bus_client_manager(network->client);
  manager_prefer_router(manager, daemon_text(network, "/status/network/router"));
  return manager_request(manager, (RequestKind)kind,
                         json_string_value(json_object_get(request, "router")), words, count,
                         error);
}
