// SPDX-License-Identifier: MIT
#include "tools/client/bus_client.h"

#include "base/clock.h"
#include "base/mem.h"
#include "io/bus_sockets.h"

#include <poll.h>
#include <stdlib.h>

static const double READING_SECONDS = 0.05;

struct BusClient {
  BusSockets sockets;
  Manager *manager;
};

static void send_admin(void *context, const struct sockaddr_in *to, const void *packet,
                       size_t size) {
  const BusClient *client = context;
  bus_sockets_send(&client->sockets, to, packet, size);
}

BusClient *bus_client_open(const char *interface, const struct sockaddr_in *daemon,
                           ManagerListener listener, void *context, Error *error) {
  BusInterface found;
  BusSockets sockets;
  if (interface ? !bus_interface_find(interface, &found, error) ||
                      !bus_sockets_open(&sockets, &found, error)
                : !bus_sockets_open_direct(&sockets, daemon, error)) {
    return NULL;
  }
  BusClient *client = mem_new(1, sizeof *client);
  client->sockets = sockets;
  client->manager = manager_new(&(Transport){client, send_admin}, !interface, listener, context);
  manager_poll(client->manager, clock_now());
  return client;
}

void bus_client_close(BusClient *client) {
  if (client) {
    manager_free(client->manager);
    bus_sockets_close(&client->sockets);
    free(client);
  }
}

Manager *bus_client_manager(const BusClient *client) {
  return client->manager;
}

static void receive(void *context, const void *packet, size_t size,
                    const struct sockaddr_in *sender) {
  manager_receive(context, packet, size, sender, clock_now());
}

void bus_client_poll(BusClient *client, double seconds) {
  struct pollfd watched[] = {{client->sockets.bus, POLLIN}, {client->sockets.mesh, POLLIN}};
  poll(watched, COUNT_OF(watched), (int)(1000 * seconds));
  bus_sockets_read(&client->sockets, READING_SECONDS, receive, client->manager);
  manager_poll(client->manager, clock_now());
}
